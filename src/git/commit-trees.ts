// The tree of a commit. It never changes, so git is asked at most once.
import type { Git } from './run.js';

const known = new Map<string, string>();

export const rememberTree = (commit: string, tree: string): void => void known.set(commit, tree);

/** Before the first commit, the empty tree. */
export async function treeOf(git: Git, commit: string | null): Promise<string> {
  if (!commit) return git.text(['hash-object', '-t', 'tree', '--stdin']);
  const tree = known.get(commit) ?? (await git.text(['rev-parse', `${commit}^{tree}`]));
  rememberTree(commit, tree);
  return tree;
}
