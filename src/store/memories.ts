// An agent's memory of a repo. It has a folder in the store like a session's, with no snapshot, so nothing lists it.
import { sha256 } from '../system/hash.js';
import { compareText } from '../system/text.js';
import { hasItsChunks, type RecordOf, type Records, recordsOf } from './records.js';
import { applyChange, type StoredFile } from './snapshots.js';

const PREFIX = 'memory-';

export const isMemoryId = (id: string): boolean => id.startsWith(PREFIX);

/**
 * The same in every clone. A hosted remote comes before the first commit, which two projects that began
 * from one template share.
 */
export function memoryId(agent: string, keys: readonly string[]): string {
  const hosted = /^[^/:]+\//.exec(keys[0] ?? '')?.input;
  const key = hosted ?? keys.find((each) => /^[\da-f]{40,64}$/.test(each)) ?? keys[0] ?? '';
  return PREFIX + sha256(agent, '\0', key).slice(0, 32);
}

export interface MemoryVersion extends Omit<RecordOf<'memory'>, 'files'> {
  hash: string;
  file: StoredFile;
}

/** The versions whose chunks are all here, oldest first. */
export function completeMemories(records: Records, chunks: ReadonlySet<string>): MemoryVersion[] {
  return recordsOf(records, 'memory')
    .filter(([, record]) => hasItsChunks(record, chunks))
    .flatMap(([hash, { files, ...record }]) => {
      const file = applyChange(files[0]);
      return file ? [{ ...record, hash, file }] : [];
    })
    .toSorted((a, b) => compareText(a.at, b.at));
}

/** Equal for two versions with the same path and content. */
export const contentKey = ({ file, deleted }: MemoryVersion): string =>
  `${file.path} ${deleted ? 'deleted' : file.added.join()}`;

/** By path, the versions that none replaces, oldest first. A file that changed in two places has two. */
export function memoryTips(versions: readonly MemoryVersion[]): Map<string, MemoryVersion[]> {
  const replaced = new Set(versions.flatMap(({ replaces }) => replaces));
  const outdated = new Set(versions.filter(({ hash }) => replaced.has(hash)).map(contentKey));
  const tips = new Map<string, MemoryVersion[]>();
  for (const version of versions) {
    // A machine's first version of a file may be a copy that was made by hand, before the file changed.
    const isOldCopy = version.replaces.length === 0 && outdated.has(contentKey(version));
    if (!replaced.has(version.hash) && !isOldCopy)
      tips.set(version.file.path, [...(tips.get(version.file.path) ?? []), version]);
  }
  return tips;
}

/** The nearest version that two versions both came from. */
export function commonVersion(
  versions: readonly MemoryVersion[],
  a: MemoryVersion,
  b: MemoryVersion,
): MemoryVersion | undefined {
  const byHash = new Map(versions.map((version) => [version.hash, version]));
  const ancestors = (from: MemoryVersion): MemoryVersion[] => {
    const found = new Set([from]);
    for (const { replaces } of found) for (const hash of replaces) found.add(byHash.get(hash) ?? from);
    return [...found];
  };
  const shared = new Set(ancestors(b).map(contentKey));
  return ancestors(a).find((version) => shared.has(contentKey(version)));
}
