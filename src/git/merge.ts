// A three-way merge of trees. `git merge-tree` can be given a base only from git 2.40 on.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withTempFolder } from '../system/files.js';
import { type Git, GitError } from './run.js';
import { changeTree, diffTrees, type Entry, foldersAbove, modeOf, shaOf, type TreeChange } from './trees.js';

export interface Merged {
  /** Where there is a conflict, it has their side. */
  tree: string;
  conflicts: string[];
}

/** Undefined unless all three are text files whose edits do not touch. */
async function mergeFile(git: Git, base?: Entry, ours?: Entry, theirs?: Entry): Promise<Entry | undefined> {
  if (!base || !ours || !theirs || ![base, ours, theirs].every((entry) => entry.startsWith('100')))
    return undefined;
  const mode = modeOf(modeOf(ours) === modeOf(base) ? theirs : ours);
  if (shaOf(ours) === shaOf(base)) return `${mode} ${shaOf(theirs)}`;
  if ([shaOf(base), shaOf(ours)].includes(shaOf(theirs))) return `${mode} ${shaOf(ours)}`;
  return withTempFolder(async (folder) => {
    const paths = await Promise.all(
      [ours, base, theirs].map(async (entry, index) => {
        const path = join(folder, String(index));
        await writeFile(path, await git.bytes(['cat-file', 'blob', shaOf(entry)]));
        return path;
      }),
    );
    const input = await git.bytes(['merge-file', '-p', '-q', ...paths]).catch((error: unknown) => {
      if (!(error instanceof GitError)) throw error;
    });
    return input
      ? `${mode} ${await git.text(['hash-object', '-w', '--no-filters', '--stdin'], { input })}`
      : undefined;
  });
}

/** The paths that one side makes a file of, and the other a folder. */
function clashes(files: TreeChange[], others: TreeChange[]): string[] {
  const folders = new Set(others.flatMap(({ path, to }) => (to ? foldersAbove(path) : [])));
  return files.flatMap(({ path, to }) => (to && folders.has(path) ? [path] : []));
}

/** `scratch` must have an index of its own. */
export async function mergeTrees(scratch: Git, base: string, ours: string, theirs: string): Promise<Merged> {
  if (ours === base || ours === theirs) return { tree: theirs, conflicts: [] };
  const [ourChanges, theirChanges] = await Promise.all([
    diffTrees(scratch, base, ours),
    diffTrees(scratch, base, theirs),
  ]);
  const ourByPath = new Map(ourChanges.map((change) => [change.path, change]));
  const conflicts = [...clashes(ourChanges, theirChanges), ...clashes(theirChanges, ourChanges)];
  const changes: TreeChange[] = [];
  for (const change of theirChanges) {
    const own = ourByPath.get(change.path);
    if (!own) changes.push(change);
    else if (own.to !== change.to) {
      const merged = await mergeFile(scratch, change.from, own.to, change.to);
      if (!merged) conflicts.push(change.path);
      changes.push({ path: change.path, from: own.to, to: merged ?? change.to });
    }
  }
  return { tree: await changeTree(scratch, ours, changes), conflicts: [...new Set(conflicts)].toSorted() };
}
