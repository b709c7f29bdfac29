// How an entry of `sync_exclude` or `sync_only` fits a place.
import { resolve, win32 } from 'node:path';
import { normaliseRemote } from '../git/identity.js';
import { HOME, isFolderEntry } from '../settings/lists.js';
import type { Row } from '../store/rows.js';
import { realPath } from '../system/files.js';
import type { Host } from '../system/host.js';

export type Workplace = Pick<Row, 'repo' | 'keys' | 'cwd'>;
export type Matcher = (place: Workplace) => boolean;

/** macOS may spell one accent in two ways. */
const slashed = (path: string): string => path.normalize().replaceAll('\\', '/').replace(/\/+$/, '');
const wildcard = (text: string): string =>
  text
    .normalize()
    .replace(/[^\w*]/g, '\\$&')
    .replaceAll('*', '.*');

/** An entry is a folder, or a repo's name or remote. `*` stands for anything, and case is ignored. */
export function matcher(host: Host, entry: string): Matcher {
  if (isFolderEntry(entry)) {
    const path = entry.replace(HOME, () => host.home).replace(/[\\/]\*$/, '');
    // Git Bash writes `C:` as `/c`.
    const folder =
      host.platform === 'win32' ? win32.resolve(path.replace(/^\/([a-z])(\/|$)/i, '$1:/')) : resolve(path);
    const spellings = [folder, realPath(folder)].map((each) => wildcard(slashed(each)));
    const pattern = new RegExp(`^(${spellings.join('|')})(/|$)`, 'i');
    // A repo's remote may be a folder too.
    const remote = normaliseRemote(path);
    return ({ cwd, keys }) =>
      [cwd, ...keys].some((each) => pattern.test(slashed(each))) || keys.includes(remote);
  }
  const name = normaliseRemote(entry);
  const within = new RegExp(`(^|/)${wildcard(name)}(/|$)`, 'i');
  // `github.com/acme` covers the repos below it, but `acme` alone is a repo's name and no owner's.
  const pattern = name.includes('/') ? within : new RegExp(`(^|/)${wildcard(name)}$`, 'i');
  // Of a repo that was gone when its session was saved, only the path is known.
  return ({ repo, keys, cwd }) =>
    (repo === null ? within.test(slashed(cwd)) : pattern.test(repo.normalize())) ||
    keys.some((key) => pattern.test(key));
}
