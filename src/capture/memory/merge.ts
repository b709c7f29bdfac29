// What a memory folder holds once every machine's changes are in it. It follows from the records alone.
import { buffer } from 'node:stream/consumers';
import { commonVersion, contentKey, memoryTips, type MemoryVersion } from '../../store/memories.js';
import type { Session } from '../../store/session.js';
import { sha256 } from '../../system/hash.js';

/** A file of the folder, as the stored versions that it stands for. */
export interface Merged {
  versions: string[];
  /** The SHA-256 of its content; null if it is deleted. */
  hash: string | null;
  read: () => Promise<Buffer>;
  /** The path of the file that this is the other machine's version of. */
  besides?: string;
}

const linesOf = (content: Buffer): string[] => content.toString('latin1').replace(/\n$/, '').split('\n');

/** Each side's new lines are kept, and a line that either side removed goes. */
function mergeLines(base: string[], first: string[], second: string[]): string[] {
  const isKept = (line: string): boolean => !base.includes(line) || second.includes(line);
  const isNew = (line: string): boolean => !base.includes(line) && !first.includes(line);
  return [...first.filter(isKept), ...second.filter(isNew)];
}

async function mergeIndex(
  session: Session,
  [first, ...others]: [MemoryVersion, ...MemoryVersion[]],
): Promise<Buffer> {
  const read = async (version: MemoryVersion | undefined): Promise<string[]> =>
    version ? linesOf(await buffer(session.read(version.file))) : [];
  let lines = await read(first);
  for (const other of others)
    lines = mergeLines(
      await read(commonVersion(session.state.memories, first, other)),
      lines,
      await read(other),
    );
  return Buffer.from(`${lines.join('\n')}\n`, 'latin1');
}

function pathBeside({ file, about, hash }: MemoryVersion): string {
  const machine = about.machine.replace(/[^\w-]+/g, '-').slice(0, 24);
  return file.path.replace(/\.md$/, `.from-${machine}-${hash.slice(0, 6)}.md`);
}

/**
 * Of versions that differ, the newest keeps the name and the others lie beside it. Those of the `index` become
 * one, as the agent reads no second index. A change outweighs a deletion that had not seen it.
 */
export async function mergedMemory(session: Session, index: string): Promise<Map<string, Merged>> {
  const merged = new Map<string, Merged>();
  const stored = ({ file, deleted }: MemoryVersion, versions: MemoryVersion[]): Merged => ({
    versions: versions.map(({ hash }) => hash),
    // dx writes a memory file as one chunk, which is named by its content.
    hash: deleted ? null : (file.added[0]?.[0] ?? sha256('')),
    read: () => buffer(session.read(file)),
  });
  for (const [path, tips] of memoryTips(session.state.memories)) {
    const live = tips.filter(({ deleted }) => !deleted);
    const [first, ...others] = new Map(live.map((tip) => [contentKey(tip), tip])).values();
    const newest = others.at(-1) ?? first ?? tips[0];
    if (first && others.length > 0 && path === index) {
      const content = await mergeIndex(session, [first, ...others]);
      merged.set(path, { ...stored(first, tips), hash: sha256(content), read: async () => content });
    } else if (newest) {
      const equalTo = (version: MemoryVersion): MemoryVersion[] =>
        tips.filter((tip) => contentKey(tip) === contentKey(version));
      merged.set(path, stored(newest, equalTo(newest)));
      for (const older of first ? [first, ...others].slice(0, -1) : [])
        merged.set(pathBeside(older), { ...stored(older, equalTo(older)), besides: path });
    }
  }
  return merged;
}
