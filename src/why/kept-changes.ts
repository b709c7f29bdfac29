// A commit's diff never changes, and git takes longer over a file's diffs than over blaming it. So many are kept.
import { join } from 'node:path';
import { cachePath, readSealed, writeSealed } from '../cache/folder.js';
import { changesOf, type FileChange } from '../git/changes.js';
import type { Checkout } from '../git/checkout.js';
import { isUnwritable } from '../system/errors.js';
import { sha256 } from '../system/hash.js';

/** Git is quick over fewer commits. */
const WORTH_KEEPING = 30;

/** Like `changesOf`. */
export async function keptChanges(
  { git, root }: Checkout,
  shas: string[],
  paths: string[],
): Promise<Map<string, FileChange[]>> {
  if (shas.length < WORTH_KEEPING) return changesOf(git, shas, paths);
  const { host } = git;
  const file = join(cachePath(host, 'diffs'), sha256([root, ...paths.toSorted()].join('\0')).slice(0, 32));
  const kept = new Map<string, FileChange[]>(JSON.parse(readSealed(file, host.self.build) ?? '[]'));
  // A new file may only seem so, at the end of a shallow clone's history.
  const missing = shas.filter((sha) => !kept.get(sha)?.every(({ oldBlob }) => oldBlob));
  const added = await changesOf(git, missing, paths);
  const all = new Map(shas.map((sha) => [sha, added.get(sha) ?? kept.get(sha) ?? []]));
  if (shas.some((sha) => !kept.has(sha))) {
    const known = [...all].filter(([, changes]) => changes.length > 0);
    await writeSealed(file, host.self.build, JSON.stringify(known)).catch((error: unknown) => {
      if (!isUnwritable(error)) throw error;
    });
  }
  return all;
}
