import { TRANSCRIPT } from './format.js';
import {
  type About,
  type Chunk,
  type FileChange,
  hasItsChunks,
  isWholeAbout,
  type RecordOf,
  type Records,
  recordsOf,
} from './records.js';

/** One version of a file. It shares its start with `base`, so many snapshots cost little memory. */
export interface StoredFile {
  path: string;
  size: number;
  ends: string | undefined;
  base: StoredFile | undefined;
  /** How many bytes come from `base`; `added` follows them. */
  keep: number;
  added: readonly Chunk[];
}

/** A snapshot record with everything that it inherits filled in. */
export interface Snapshot extends Omit<RecordOf<'snapshot'>, 'kind' | 'parent' | 'about' | 'files'> {
  hash: string;
  parent: Snapshot | undefined;
  about: About;
  /** By path, the transcript among them. */
  files: ReadonlyMap<string, StoredFile>;
  transcript: StoredFile;
  /** The files that this snapshot changed. */
  changed: readonly StoredFile[];
  /** True when the parent's whole transcript is the start of this one. */
  appends: boolean;
}

const sizeOf = (chunks: readonly Chunk[]): number => chunks.reduce((sum, [, size]) => sum + size, 0);

/** A file's chunks in order. */
export function chunksOf(file: StoredFile): Chunk[] {
  const runs: Chunk[][] = [];
  let wanted = file.size;
  for (let part: StoredFile | undefined = file; part && wanted > 0; part = part.base) {
    let end = part.keep;
    runs.push(part.added.filter(([, size]) => (end += size) <= wanted));
    wanted = Math.min(wanted, part.keep);
  }
  return runs.toReversed().flat();
}

/** Undefined if the change keeps bytes that its base does not have. */
export function applyChange(
  { path, keep = 0, chunks, ends }: FileChange,
  base?: StoredFile,
): StoredFile | undefined {
  const fits =
    keep === 0 || (base && (keep === base.size || sizeOf(chunksOf({ ...base, size: keep })) === keep));
  if (!fits) return undefined;
  return { path, size: keep + sizeOf(chunks), ends, base: keep > 0 ? base : undefined, keep, added: chunks };
}

const listed = new WeakMap<Snapshot, Map<string, StoredFile>>();

/** A snapshot's files, from those of the nearest ancestor whose files were asked for. */
function filesAt(snapshot: Snapshot): Map<string, StoredFile> {
  const since: Snapshot[] = [];
  let known: Map<string, StoredFile> | undefined;
  for (const each of lineage(snapshot)) {
    if ((known = listed.get(each))) break;
    since.push(each);
  }
  if (known && since.length === 0) return known;
  const files = new Map(known);
  for (const { changed } of since.toReversed()) for (const file of changed) files.set(file.path, file);
  listed.set(snapshot, files);
  return files;
}

/** `files` are the parent's, and become this snapshot's. */
function resolve(
  hash: string,
  record: RecordOf<'snapshot'>,
  parent: Snapshot | undefined,
  files: Map<string, StoredFile>,
): Snapshot | undefined {
  const changed: StoredFile[] = [];
  for (const change of record.files) {
    const file = applyChange(change, files.get(change.path));
    if (!file) return undefined;
    changed.push(file);
  }
  for (const file of changed) files.set(file.path, file);
  const first = !parent && record.about && isWholeAbout(record.about) ? record.about : undefined;
  const about = parent && record.about ? { ...parent.about, ...record.about } : (parent?.about ?? first);
  const transcript = files.get(TRANSCRIPT);
  if (!transcript || !about) return undefined;
  const appends =
    !!parent && (transcript === parent.transcript || transcript.keep === parent.transcript.size);
  const { at, trigger, messages, digest, lastAt } = record;
  return {
    hash,
    parent,
    at,
    trigger,
    messages,
    digest,
    lastAt,
    about,
    transcript,
    changed,
    appends,
    // A map for each of a thousand snapshots with a thousand side files would cost more than all else.
    get files(): Map<string, StoredFile> {
      return filesAt(this);
    },
  };
}

/** The snapshots whose ancestors and chunks are all here, each after its parent. `known` are some of them. */
export function completeSnapshots(
  records: Records,
  chunks: ReadonlySet<string>,
  known: readonly Snapshot[] = [],
): Snapshot[] {
  const resolved = new Map(known.map((snapshot) => [snapshot.hash, snapshot]));
  const children = new Map<string | undefined, [string, RecordOf<'snapshot'>][]>();
  for (const entry of recordsOf(records, 'snapshot')) {
    if (!resolved.has(entry[0]) && !hasItsChunks(entry[1], chunks)) continue;
    children.set(entry[1].parent, [...(children.get(entry[1].parent) ?? []), entry]);
  }
  // Each new snapshot hands its files on to its first child, so that a long line of them copies no map.
  const handed = new Map<Snapshot | undefined, Map<string, StoredFile>>();
  const resolveNew = (
    hash: string,
    record: RecordOf<'snapshot'>,
    parent?: Snapshot,
  ): Snapshot | undefined => {
    const files = handed.get(parent) ?? new Map(parent?.files);
    handed.delete(parent);
    const snapshot = resolve(hash, record, parent, files);
    if (snapshot) handed.set(snapshot, files);
    return snapshot;
  };
  const snapshots: Snapshot[] = [];
  const addChildren = (parent?: Snapshot): void => {
    for (const [hash, record] of children.get(parent?.hash) ?? []) {
      const snapshot = resolved.get(hash) ?? resolveNew(hash, record, parent);
      if (snapshot) snapshots.push(snapshot);
    }
  };
  addChildren();
  for (const snapshot of snapshots) addChildren(snapshot);
  return snapshots;
}

/** A snapshot and its ancestors, newest first. */
export function* lineage(snapshot: Snapshot): Generator<Snapshot> {
  for (let next: Snapshot | undefined = snapshot; next; next = next.parent) yield next;
}
