// The index and the work tree as two git trees, and back again.
import { DxError } from '../system/errors.js';
import { isContainedPath } from '../system/paths.js';
import { QUIET } from '../git/objects.js';
import type { Git } from '../git/run.js';
import type { ChangedPath } from '../git/status.js';

export interface Trees {
  index: string;
  work: string;
}

const nulSeparated = (lines: string[]): Buffer =>
  Buffer.from(lines.map((line) => `${line}\0`).join(''), 'latin1');

export const emptyTree = (git: Git): Promise<string> => git.text(['hash-object', '-t', 'tree', '--stdin']);

/** HEAD with these changes. `scratch` must have an index of its own. */
export async function writeTrees(
  scratch: Git,
  commit: string | null,
  changes: ChangedPath[],
): Promise<Trees> {
  const run = (args: string[], lines: string[] = []): Promise<string> =>
    scratch.text([...QUIET, ...args], { input: nulSeparated(lines) });
  await run(['read-tree', commit ?? '--empty']);
  await run(
    ['update-index', '-z', '--index-info'],
    changes.flatMap(({ staged, path }) => (staged ? [`${staged}\t${path}`] : [])),
  );
  const index = await run(['write-tree']);
  const unstaged = (deleted: boolean): string[] =>
    changes.filter((change) => change.unstaged && !!change.deleted === deleted).map(({ path }) => path);
  // Deletions go first and unchecked: a folder may have become a file or a link, or the other way round.
  await run(['update-index', '--force-remove', '-z', '--stdin'], unstaged(true));
  await run(['update-index', '--add', '--remove', '--replace', '-z', '--stdin'], unstaged(false));
  return { index, work: await run(['write-tree']) };
}

/** The paths whose content a filter such as Git LFS keeps outside the repo. */
export async function pathsInLfs(git: Git, paths: string[]): Promise<Set<string>> {
  const answer = await git.bytes(['check-attr', '-z', '--stdin', 'filter'], { input: nulSeparated(paths) });
  const fields = answer.toString('latin1').split('\0');
  return new Set(fields.filter((_, index) => index % 3 === 0 && fields[index + 2] === 'lfs'));
}

/** The paths that differ between two trees; with a filter such as `A`, only those that were added. */
export async function changedPaths(git: Git, from: string, to: string, filter = 'ACDMT'): Promise<string[]> {
  const paths = await git.text([
    'diff-tree',
    '-r',
    '-z',
    '--name-only',
    '--no-renames',
    `--diff-filter=${filter}`,
    from,
    to,
  ]);
  return paths.split('\0').filter(Boolean);
}

/** Refuses a tree that would write outside the work tree, into `.git`, or through a link of its own. */
export async function checkTree(git: Git, tree: string): Promise<void> {
  const seen = new Set<string>();
  for (const path of (await git.text(['ls-tree', '-r', '-t', '-z', '--name-only', tree]))
    .split('\0')
    .filter(Boolean)) {
    const parent = path.slice(0, Math.max(0, path.lastIndexOf('/')));
    const isGitFolder = /(^|\/)(\.git|git~1)[. ]*(:|\/|$)/i.test(path.replace(/\p{Cf}/gu, ''));
    const leaves = git.host.platform === 'win32' ? !isContainedPath(path) : /(^|\/)\.{0,2}(\/|$)/.test(path);
    if (leaves || isGitFolder || seen.has(path) || (parent && !seen.has(parent))) {
      throw new DxError(
        `The saved code holds the unsafe path ${JSON.stringify(path)}, so none of it was used.`,
      );
    }
    seen.add(path);
  }
}

/** Gives a clean checkout the saved work tree and index. */
export async function checkOutTrees(git: Git, { index, work }: Trees): Promise<void> {
  await git.attempt([...QUIET, 'update-index', '-q', '--refresh']);
  await git.text([...QUIET, 'read-tree', '-m', '-u', work]);
  await git.text([...QUIET, 'read-tree', '--reset', index]);
  await git.attempt([...QUIET, 'update-index', '-q', '--refresh']);
}
