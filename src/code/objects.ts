// A state's git objects as chunks. Each state names all that it needs, but stores only what its parent lacks.
import { buffer } from 'node:stream/consumers';
import { readObjects, splitObjects } from '../git/objects.js';
import type { Git } from '../git/run.js';
import { treeOf } from '../git/commit-trees.js';
import { diffTrees, isSubmodule, shaOf } from '../git/trees.js';
import type { Code } from '../store/codes.js';
import type { Chunk } from '../store/records.js';
import { DamagedError, type Session } from '../store/session.js';
import type { StoredFile } from '../store/snapshots.js';
import type { SessionWriter } from '../store/writer.js';
import { DxError } from '../system/errors.js';
import type { Content } from './trees.js';

export const CHANGES = 'changes';
const OWN_CHUNK_FROM = 64 * 1024;
export const OBJECTS_LIMIT = 128 * 2 ** 20;

/** All of a state's objects, in the form of `git cat-file --batch`. */
export async function objectsOf(session: Session, { files }: Code): Promise<Buffer> {
  if (files.reduce((sum, { size }) => sum + size, 0) > OBJECTS_LIMIT)
    throw new DxError('The saved code is larger than dx ever makes it, so it was not used.');
  return Buffer.concat(await Promise.all(files.map((file) => buffer(session.read(file)))));
}

/** Chunks that hold whole objects between them, with the size of each object by its hash. */
interface Run {
  chunks: Chunk[];
  sizes: Map<string, number>;
}

async function runsOf(session: Session, file: StoredFile): Promise<Run[]> {
  const runs: Run[] = [];
  const chunks = file.added.toReversed();
  let run: Run = { chunks: [], sizes: new Map() };
  let room = 0;
  for (const { sha, entry } of splitObjects(await buffer(session.read(file)))) {
    run.sizes.set(sha, entry.length);
    for (room -= entry.length; room < 0;) {
      const chunk = chunks.pop();
      if (!chunk) return [];
      run.chunks.push(chunk);
      room += chunk[1];
    }
    if (room > 0) continue;
    runs.push(run);
    run = { chunks: [], sizes: new Map() };
  }
  return runs;
}

/** The objects of the trees that the commit's own tree does not have at the same path. */
async function newObjects(scratch: Git, { commit, trees }: Content): Promise<Set<string>> {
  const base = await treeOf(scratch, commit);
  const roots = [...new Set(trees ? [trees.index, trees.work] : [])].filter((tree) => tree !== base);
  const changes = await Promise.all(roots.map((tree) => diffTrees(scratch, base, tree, { folders: true })));
  return new Set([
    ...roots,
    ...changes.flat().flatMap(({ to }) => (to && !isSubmodule(to) ? [shaOf(to)] : [])),
  ]);
}

/** Stores the uncommitted changes, and returns all the chunks that hold them. */
export async function storeChanges(
  writer: SessionWriter,
  scratch: Git,
  content: Content,
  parent: Code | undefined,
): Promise<Chunk[]> {
  if (!content.trees) return [];
  const needed = await newObjects(scratch, content);
  const stored = parent?.files.find(({ path }) => path === CHANGES);
  const runs = await (stored ? runsOf(writer.session, stored) : Promise.resolve([])).catch(
    (error: unknown) => {
      if (error instanceof DamagedError) return [];
      throw error;
    },
  );
  const chunks: Chunk[] = [];
  for (const run of runs) {
    // A run that is mostly out of date is stored anew, so that a state never names much more than it needs.
    const balance = [...run.sizes].reduce(
      (sum, [sha, size]) => sum + (needed.has(sha) ? 3 * size : -size),
      0,
    );
    if (balance < 0) continue;
    chunks.push(...run.chunks);
    for (const sha of run.sizes.keys()) needed.delete(sha);
  }
  const entries = splitObjects(await readObjects(scratch, [...needed])).map(({ entry }) => entry);
  chunks.push(...(await writer.addContent(entries.filter(({ length }) => length < OWN_CHUNK_FROM))));
  // A large object has chunks of its own, so that it is stored once while the files around it change.
  for (const entry of entries.filter(({ length }) => length >= OWN_CHUNK_FROM))
    chunks.push(...(await writer.addContent([entry])));
  return chunks;
}
