// What each checkout's own `.dx` excludes, remembered by repo: that file may go before its sessions are pushed,
// and other clones and worktrees may not have it.
import { join } from 'node:path';
import * as v from 'valibot';
import type { Checkout } from '../git/checkout.js';
import { isFolderKey, isSameRepo } from '../git/identity.js';
import { isUnwritable } from '../system/errors.js';
import { namesIn, readIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { parseJson } from '../system/json.js';

const remembered = v.object({ root: v.string(), keys: v.array(v.string()), entries: v.array(v.string()) });

export type RepoExcludes = v.InferOutput<typeof remembered>;

const folder = ({ dxHome }: Host): string => join(dxHome, 'sync', 'repo-excludes');

function all(host: Host): [name: string, RepoExcludes][] {
  return namesIn(folder(host)).flatMap((name): [string, RepoExcludes][] => {
    const value = parseJson(readIfPresent(join(folder(host), name)));
    return v.is(remembered, value) ? [[name, value]] : [];
  });
}

export const repoExcludes = (host: Host): RepoExcludes[] => all(host).map(([, each]) => each);

export async function rememberExcludes(
  host: Host,
  { root, repo, keys }: Checkout,
  entries: string[],
): Promise<void> {
  // Another repo may have had this path, and the last of `keys` is made from the path.
  const own = repo.keys.filter((key) => !isFolderKey(key));
  const now = { root, keys: own.length > 0 ? own : keys, entries };
  const [name = sha256(root, now.keys.join()).slice(0, 32), before] =
    all(host).find(([, each]) => each.root === root && isSameRepo(each.keys, now.keys)) ?? [];
  if (before ? JSON.stringify(before) === JSON.stringify(now) : entries.length === 0) return;
  await writeAtomically(join(folder(host), name), JSON.stringify(now)).catch((error: unknown) => {
    if (!isUnwritable(error)) throw error;
  });
}
