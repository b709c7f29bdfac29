// What of a checkout travels, and what does not.
import type { Checkout } from '../git/checkout.js';
import { describeObjects } from '../git/objects.js';
import type { Git } from '../git/run.js';
import { type ChangedPath, readablePath } from '../git/status.js';
import { nulSeparated } from '../git/trees.js';
import { statIn } from '../git/work-trees.js';
import type { RecordOf } from '../store/records.js';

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

/** Settings that dx or an agent trusts because they are this machine's own, and Claude's schedules, which would fire twice. */
export const isLocalSettings = (path: string): boolean =>
  /(^|\/)(\.dx|[^/]+\.local\.json|\.claude\/scheduled_tasks\.(json|lock))$/i.test(path);

/** The paths whose content a filter such as Git LFS keeps outside the repo. */
async function pathsInLfs(git: Git, paths: string[]): Promise<Set<string>> {
  const answer = await git.bytes(['check-attr', '-z', '--stdin', 'filter'], { input: nulSeparated(paths) });
  const fields = answer.toString('latin1').split('\0');
  return new Set(fields.filter((_, index) => index % 3 === 0 && fields[index + 2] === 'lfs'));
}

/** Parts the changes that travel from those that do not. Past the total limit, the largest stay behind. */
export async function selectChanges(
  git: Git,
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
      git,
      changes.flatMap((change) => (change.staged ? [`${stagedSha(change)}\n`] : [])).join(''),
    ),
  ]);
  const stagedSizes = new Map(staged.map(({ sha, size }) => [sha, size]));
  const sized = changes.map((change) => ({
    change,
    sizes: [
      stagedSizes.get(stagedSha(change)) ?? 0,
      change.unstaged && !change.deleted ? (statIn(checkout, change.path)?.size ?? 0) : 0,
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
