// Git overwrites ignored files without a word, and those are often the ones that cannot be made again.
import { readdirSync, readFileSync } from 'node:fs';
import type { Checkout } from '../git/checkout.js';
import { type Entry, foldersAbove, isSubmodule, shaOf, type TreeChange } from '../git/trees.js';
import { onDisk, statIn } from '../git/work-trees.js';
import { FILE_LIMIT } from './selection.js';

function filesAt(checkout: Checkout, path: string): string[] {
  const stats = statIn(checkout, path);
  if (!stats?.isDirectory()) return stats ? [path] : [];
  return readdirSync(onDisk(checkout, path), 'latin1').flatMap((name) =>
    filesAt(checkout, `${path}/${name}`),
  );
}

async function alreadyHolds(checkout: Checkout, path: string, entry: Entry): Promise<boolean> {
  const stats = statIn(checkout, path);
  if (!stats?.isFile() || stats.size > FILE_LIMIT) return false;
  const input = readFileSync(onDisk(checkout, path));
  return (await checkout.git.text(['hash-object', '--no-filters', '--stdin'], { input })) === shaOf(entry);
}

/** The files that no state holds and that these changes would destroy. `unsaved` are changed files that were left out. */
export async function filesInTheWay(
  checkout: Checkout,
  changes: TreeChange[],
  unsaved: ReadonlySet<string>,
): Promise<string[]> {
  // By identity, since a file system may take two spellings for one name.
  const identity = (path: string): string => `${statIn(checkout, path)?.ino} ${path.toLowerCase()}`;
  const leaving = new Set(changes.flatMap(({ path, to }) => (to ? [] : [identity(path)])));
  const found = new Set(changes.flatMap(({ path }) => (unsaved.has(path) ? [path] : [])));
  for (const { path, from, to } of changes) {
    if (from || !to || isSubmodule(to)) continue;
    const file = foldersAbove(path).find((folder) => statIn(checkout, folder)?.isDirectory() === false);
    const there = (file ? [file] : filesAt(checkout, path)).filter((each) => !leaving.has(identity(each)));
    if (there[0] && !(there[0] === path && (await alreadyHolds(checkout, path, to)))) found.add(there[0]);
  }
  return [...found];
}
