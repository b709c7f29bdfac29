import { keptBack } from '../code/kept-back.js';
import { hashIn } from '../store/format.js';
import { outlivesDrop } from '../store/records.js';
import type { Session } from '../store/session.js';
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

function namesToKeep(session: Session): readonly string[] {
  if (!session.dropped) return session.names;
  return session.names.filter((name) => {
    const record = session.records.get(hashIn(name));
    return record && outlivesDrop(record);
  });
}

export function compare(
  { codec, ledger }: OpenTarget,
  { folder, files, known }: Pair,
  session?: Session,
): Difference {
  const sound = ledger.soundNear(folder);
  const local = new Map(
    session ? namesToKeep(session).map((name) => [codec.pathOf(session.id, name), name]) : [],
  );
  const isSound = (path: string): boolean =>
    local.has(path) && files.has(path) && sound.get(path) === files.get(path);
  // A file that stands where a folder belongs.
  const blocks = (path: string): boolean => path === folder && (!!session || /^\w+\/[\da-f]{2}$/.test(path));
  const kept = session ? keptBack(session) : new Set<string>();
  const paths = [...files.keys()];
  return {
    unsent: [...local].flatMap(([path, name]) => (isSound(path) || kept.has(name) ? [] : [name])),
    unchecked: paths.filter((path) => !isSound(path) && codec.kindOf(path)),
    lost: known.filter((path) => local.has(path) && !files.has(path) && !kept.has(local.get(path) ?? '')),
    surplus: paths.filter(
      (path) => files.get(path) === IRREGULAR || blocks(path) || (session?.dropped && !local.has(path)),
    ),
    local,
  };
}
