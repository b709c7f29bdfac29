// The index and the work tree as two git trees.
import type { Git } from '../git/run.js';
import type { ChangedPath } from '../git/status.js';
import { treeOf } from '../git/commit-trees.js';
import { nulSeparated, WHOLE, writeTree } from '../git/trees.js';
import type { Trees } from '../git/work-trees.js';

/** What a checkout holds, or held. It has no trees if it is clean. */
export interface Content {
  commit: string | null;
  branch: string | null;
  trees?: Trees;
}

/** Equal for equal contents. */
export const keyOf = ({ commit, branch, trees }: Content): string =>
  [commit, branch, trees?.index, trees?.work].join(' ');

export async function treesOf(git: Git, { commit, trees }: Omit<Content, 'branch'>): Promise<Trees> {
  if (trees) return trees;
  const tree = await treeOf(git, commit);
  return { index: tree, work: tree };
}

/** HEAD with these changes. `scratch` must have an index of its own. */
export async function writeTrees(
  scratch: Git,
  commit: string | null,
  changes: ChangedPath[],
): Promise<Trees> {
  const update = async (options: string[], lines: string[]): Promise<void> => {
    if (lines.length > 0)
      await scratch.text([...WHOLE, '-c', 'core.looseCompression=0', 'update-index', '-z', ...options], {
        input: nulSeparated(lines),
      });
  };
  const staged = changes.flatMap((change) => (change.staged ? [`${change.staged}\t${change.path}`] : []));
  await scratch.text([...WHOLE, 'read-tree', commit ?? '--empty']);
  await update(['--index-info'], staged);
  const index = await (staged.length > 0 ? writeTree(scratch) : treeOf(scratch, commit));
  const unstaged = (deleted: boolean): string[] =>
    changes.filter((change) => change.unstaged && !!change.deleted === deleted).map(({ path }) => path);
  // Deletions go first and unchecked: a folder may have become a file or a link, or the other way round.
  await update(['--force-remove', '--stdin'], unstaged(true));
  await update(['--add', '--remove', '--replace', '--stdin'], unstaged(false));
  return { index, work: await writeTree(scratch) };
}
