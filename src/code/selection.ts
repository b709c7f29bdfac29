// What of a checkout travels, and what does not.
import { lstatSync } from 'node:fs';
import type { Checkout } from '../git/checkout.js';
import { describeObjects } from '../git/objects.js';
import { type ChangedPath, readablePath } from '../git/status.js';
import type { RecordOf } from '../store/records.js';
import { isMissing } from '../system/errors.js';
import { pathsInLfs } from './trees.js';

export type LeftOut = RecordOf<'code'>['leftOut'][number];

export const FILE_LIMIT = 10 * 2 ** 20;

/** For all uncommitted changes together, and again for all unpushed commits. */
export const TOTAL_LIMIT = 25 * 2 ** 20;

export const COMMIT_LIMIT = 1000;

const CREDENTIALS =
  /^(\.env(\..+)?|.+\.env|\.envrc|id_(rsa|dsa|ecdsa|ed25519)[\w-]*|.+\.(pem|key|p8|p12|pfx|ppk|jks|keystore|kdbx|tfstate)|[._]netrc|\.(npmrc|pypirc|pgpass|htpasswd|git-credentials)|credentials(\.json)?|secrets\.(json|ya?ml|toml))$/i;

export function isNamedLikeCredentials(path: string): boolean {
  const name = path.slice(path.lastIndexOf('/') + 1);
  return CREDENTIALS.test(name) && !/\b(example|sample|template|dist)\b/i.test(name);
}

/** Settings that dx or an agent trusts because they are this machine's own. */
export const isLocalSettings = (path: string): boolean => /(^|\/)(\.dx|[^/]+\.local\.json)$/i.test(path);

/** The mark of `--no-code`, which holds until the next `dx snap` without it. */
export const DECLINED: LeftOut = { what: 'everything', why: '--no-code' };

export function statChange({ root }: Checkout, { path }: ChangedPath): { size: number; mtimeMs: number } {
  try {
    return lstatSync(Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, 'latin1')]));
  } catch (error) {
    if (!isMissing(error)) throw error;
    return { size: 0, mtimeMs: 0 };
  }
}

/** Parts the changes that travel from those that do not. Past the total limit, the largest stay behind. */
export async function selectChanges(
  checkout: Checkout,
  changes: ChangedPath[],
): Promise<{ carried: ChangedPath[]; leftOut: LeftOut[] }> {
  if (changes.length === 0) return { carried: [], leftOut: [] };
  const stagedSha = ({ staged }: ChangedPath): string => staged?.split(' ')[1] ?? '';
  const [inLfs, staged] = await Promise.all([
    pathsInLfs(
      checkout.git,
      changes.map(({ path }) => path),
    ),
    describeObjects(
      checkout.git,
      changes.flatMap((change) => (change.staged ? [`${stagedSha(change)}\n`] : [])).join(''),
    ),
  ]);
  const stagedSizes = new Map(staged.map(({ sha, size }) => [sha, size]));
  const sized = changes.map((change) => ({
    change,
    sizes: [
      stagedSizes.get(stagedSha(change)) ?? 0,
      change.unstaged && !change.deleted ? statChange(checkout, change).size : 0,
    ] as const,
  }));

  const carried: ChangedPath[] = [];
  const leftOut: LeftOut[] = [];
  let total = 0;
  for (const { change, sizes } of sized.toSorted((a, b) => Math.max(...a.sizes) - Math.max(...b.sizes))) {
    const size = sizes[0] + sizes[1];
    const reasons = {
      'a submodule or another repo': change.isRepo,
      'named like credentials': size > 0 && isNamedLikeCredentials(change.path),
      "this machine's settings": isLocalSettings(change.path),
      'kept in Git LFS': size > 0 && inLfs.has(change.path),
      [`over ${FILE_LIMIT / 2 ** 20} MiB`]: Math.max(...sizes) > FILE_LIMIT,
      [`past ${TOTAL_LIMIT / 2 ** 20} MiB of changes`]: total + size > TOTAL_LIMIT,
    };
    const why = Object.entries(reasons).find(([, holds]) => holds)?.[0];
    if (why) leftOut.push({ what: readablePath(change.path), why });
    else {
      carried.push(change);
      total += size;
    }
  }
  return { carried, leftOut };
}
