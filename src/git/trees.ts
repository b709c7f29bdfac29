// Trees and index entries. Paths are Latin-1, which keeps the bytes of names that are not UTF-8.
import { QUIET } from './objects.js';
import type { Git } from './run.js';

/** `<mode> <hash>` */
export type Entry = string;

export const modeOf = (entry: Entry): string => entry.slice(0, entry.indexOf(' '));
export const shaOf = (entry: Entry): string => entry.slice(entry.indexOf(' ') + 1);
export const isSubmodule = (entry: Entry | undefined): boolean => !!entry?.startsWith('160000');

/** One path that differs between two trees. An entry is undefined where the path is absent. */
export interface TreeChange {
  path: string;
  from: Entry | undefined;
  to: Entry | undefined;
}

export const nulSeparated = (lines: string[]): Buffer =>
  Buffer.from(lines.map((line) => `${line}\0`).join(''), 'latin1');

/** With `folders`, the trees that differ are listed too. It reads no file's content. */
export async function diffTrees(
  git: Git,
  from: string,
  to: string,
  { folders = false } = {},
): Promise<TreeChange[]> {
  if (from === to) return [];
  const options = [
    '-z',
    '--raw',
    '--no-abbrev',
    '--no-renames',
    '--ignore-submodules=none',
    folders ? '-t' : '-r',
  ];
  const output = (await git.bytes(['diff-tree', ...options, from, to, '--'])).toString('latin1');
  const entry = (mode = '', sha = ''): Entry | undefined =>
    Number(mode) === 0 ? undefined : `${mode} ${sha}`;
  return [...output.matchAll(/:(\d+) (\d+) (\w+) (\w+) \w+\0([^\0]+)\0/g)].map(
    ([, oldMode, newMode, oldSha, newSha, path = '']) => ({
      path,
      from: entry(oldMode, oldSha),
      to: entry(newMode, newSha),
    }),
  );
}

/** Gives these paths their `to` in the index, and touches no other. */
export async function updateIndex(git: Git, changes: TreeChange[]): Promise<void> {
  if (changes.length === 0) return;
  const removals = changes.flatMap(({ path, from, to }) =>
    from && !to ? [`0 ${shaOf(from)}\t${path}`] : [],
  );
  const additions = changes.flatMap(({ path, to }) => (to ? [`${to}\t${path}`] : []));
  await git.text([...QUIET, 'update-index', '-z', '--index-info'], {
    input: nulSeparated([...removals, ...additions]),
  });
}

/** For an index that only builds trees: the checkout's sparse patterns do not apply to it. */
export const WHOLE = [...QUIET, '-c', 'core.sparseCheckout=false', '-c', 'index.sparse=false'];

/** Without `--missing-ok`, a partial clone would download every file that the tree names. */
export const writeTree = (git: Git): Promise<string> => git.text([...WHOLE, 'write-tree', '--missing-ok']);

/** A tree with some changes. `scratch` must have an index of its own. */
export async function changeTree(scratch: Git, tree: string, changes: TreeChange[]): Promise<string> {
  if (changes.length === 0) return tree;
  await scratch.text([...WHOLE, 'read-tree', tree]);
  await updateIndex(scratch, changes);
  return writeTree(scratch);
}

/** `a` and `a/b` for `a/b/c`. */
export const foldersAbove = (path: string): string[] =>
  [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
