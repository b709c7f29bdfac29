import { join } from 'node:path';
import { keptBack } from '../code/kept-back.js';
import { hashIn, isChunkName, recordName } from '../store/format.js';
import { chunksNamedBy, outlivesDrop } from '../store/records.js';
import type { Session } from '../store/session.js';
import { readIfPresent } from '../system/files.js';
import type { Codec } from './codec.js';
import type { OpenTarget } from './open-target.js';
import { IRREGULAR, type Listing } from './targets/target.js';

/** One session's folder on the target, to be compared with the store's. Either may be empty. */
export interface Pair {
  folder: string;
  /** Unknown for a session that is new here, until one of its records is read. */
  id: string | undefined;
  files: Listing;
  /** The paths that the ledger knows in this folder. */
  known: string[];
  /** Set if the folder was not listed, since it is known to have just the local files of `version`, less `names`. */
  lacks?: { version: string; names: string[] };
}

export interface Difference {
  /** The names of local files of which the target has no copy that is known to be sound. */
  unsent: string[];
  /** The paths of records and chunks that are new here, or changed since they were checked. */
  unchecked: string[];
  /** The paths of local files that the target had, and has no more. */
  lost: string[];
  /** The paths that a push removes: a dropped session's content, and whatever is irregular. */
  surplus: string[];
  /** The path of each local file. */
  local: ReadonlyMap<string, string>;
}

function namesToKeep(session: Session, names: readonly string[]): readonly string[] {
  if (!session.dropped) return names;
  return names.filter((name) => {
    const record = session.records.get(hashIn(name));
    return record && outlivesDrop(record);
  });
}

/** A sync compares each session three times, and a long one has thousands of names to hash. */
const pathsOfNames = new WeakMap<readonly string[], { codec: Codec; paths: Map<string, string> }>();

function localPaths(codec: Codec, session: Session, names = session.names): Map<string, string> {
  const known = pathsOfNames.get(names);
  if (known?.codec === codec) return known.paths;
  const folder = `${codec.folderOf(session.id)}/`;
  const paths = new Map<string, string>();
  for (const name of namesToKeep(session, names)) paths.set(folder + codec.nameOf(session.id, name), name);
  pathsOfNames.set(names, { codec, paths });
  return paths;
}

/**
 * A chunk goes only with a record that names it. Until a save has written its record, nothing tells where those
 * turns were made. A later dx's kinds of record are searched as bytes.
 */
function withoutStrayChunks({ records, folder }: Session, names: string[]): string[] {
  const strays = new Set(names.filter(isChunkName).map(hashIn));
  const strikeNamedBy = (hash: string): void => {
    const record = records.get(hash);
    if (record?.kind === 'unknown') {
      const bytes = readIfPresent(join(folder, recordName(hash)));
      for (const stray of strays) if (bytes?.includes(stray)) strays.delete(stray);
    } else if (record) for (const named of chunksNamedBy(record)) strays.delete(named);
  };
  for (const hashes of [names.map(hashIn), records.keys()])
    for (const hash of hashes) {
      if (strays.size === 0) return names;
      strikeNamedBy(hash);
    }
  return names.filter((name) => !strays.has(hashIn(name)));
}

export function compare(
  { codec, ledger }: OpenTarget,
  { folder, files, known, lacks }: Pair,
  session?: Session,
): Difference {
  const sound = lacks ? new Map<string, string>() : ledger.soundNear(folder);
  const local = session ? localPaths(codec, session, lacks?.names) : new Map<string, string>();
  const kept = session ? keptBack(session) : new Set<string>();
  // A file that stands where a folder belongs.
  const blocks = (path: string): boolean => path === folder && (!!session || /^\w+\/[\da-f]{2}$/.test(path));
  const difference: Difference = { unsent: [], unchecked: [], lost: [], surplus: [], local };
  local.forEach((name, path) => {
    const stamp = files.get(path);
    if ((stamp === undefined || stamp !== sound.get(path)) && !kept.has(name)) difference.unsent.push(name);
  });
  if (session) difference.unsent = withoutStrayChunks(session, difference.unsent);
  files.forEach((stamp, path) => {
    const isLocal = local.has(path);
    if (!(isLocal && stamp === sound.get(path)) && codec.kindOf(path)) difference.unchecked.push(path);
    if (stamp === IRREGULAR || blocks(path) || (!isLocal && session?.dropped)) difference.surplus.push(path);
  });
  difference.lost = known.filter(
    (path) => !files.has(path) && local.has(path) && !kept.has(local.get(path) ?? ''),
  );
  return difference;
}
