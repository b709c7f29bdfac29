// What a session that stays here wrote into a repo's memory stays too.
import { buffer } from 'node:stream/consumers';
import { hashIn } from '../store/format.js';
import type { MemoryVersion } from '../store/memories.js';
import { chunksNamedBy } from '../store/records.js';
import type { Session } from '../store/session.js';

export interface KeptMemory {
  /** The files of the upload that may go. */
  names: string[];
  /** The paths within the memory of which the newest version stays. */
  paths: string[];
}

async function linesOf(memory: Session, { file }: MemoryVersion): Promise<string[]> {
  const lines = (await buffer(memory.read(file))).toString().split('\n');
  return lines.map((line) => line.trim()).filter((line) => /[\p{L}\p{N}]/u.test(line));
}

/** A version stays if one of its writers does, or while it has a line that such a version brought in. */
export async function withoutKeptVersions(
  memory: Session,
  names: string[],
  writerStays: (id: string) => Promise<boolean>,
): Promise<KeptMemory> {
  const unsent = new Set(names.map(hashIn));
  const { memories } = memory.state;
  const kept = new Set<MemoryVersion>();
  for (const version of memories.filter(({ hash }) => unsent.has(hash)))
    for (const id of version.by ?? []) if (await writerStays(id)) kept.add(version);
  if (kept.size === 0) return { names, paths: [] };

  const isFree = new Map<string, boolean>();
  for (const version of memories) {
    const lines = await linesOf(memory, version);
    for (const line of lines) if (!isFree.has(line)) isFree.set(line, !kept.has(version));
    if (unsent.has(version.hash) && lines.some((line) => !isFree.get(line))) kept.add(version);
  }
  const hashesOf = ({ hash }: MemoryVersion): string[] => [
    hash,
    ...chunksNamedBy(memory.records.get(hash) ?? { kind: 'unknown' }),
  ];
  const needed = new Set(memories.filter((version) => !kept.has(version)).flatMap(hashesOf));
  const newest = new Map(memories.map((version) => [version.file.path, version]));
  return {
    names: names.filter((name) => needed.has(hashIn(name))),
    paths: [...newest].flatMap(([path, version]) => (kept.has(version) ? [path] : [])),
  };
}
