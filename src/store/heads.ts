import { compareText } from '../system/text.js';
import { TRANSCRIPT } from './format.js';
import { type Records, recordsOf } from './records.js';
import { lineage, type Snapshot, type StoredFile } from './snapshots.js';

/** The end of one line of a conversation: no other snapshot holds all of its messages and more. */
export interface Head extends Snapshot {
  /** The hashes of the snapshots whose messages this head begins with, its own among them. */
  covers: ReadonlySet<string>;
}

const byTime = (a: Snapshot, b: Snapshot): number => compareText(a.at, b.at) || compareText(a.hash, b.hash);

/** For each digest, the digests of the shorter conversations known to be its start. */
function startsOf(snapshots: readonly Snapshot[], records: Records): Map<string, string[]> {
  const lengths = new Map(snapshots.map(({ digest, messages }) => [digest, messages]));
  const starts = new Map<string, string[]>();
  const add = (start: string, whole: string): void => {
    // Lengths must rise, so that no record can make a cycle and leave a session without a head.
    if ((lengths.get(start) ?? Infinity) >= (lengths.get(whole) ?? 0)) return;
    starts.set(whole, [...(starts.get(whole) ?? []), start]);
  };
  const empty = snapshots.find(({ messages }) => messages === 0);
  for (const { parent, appends, digest } of snapshots) {
    if (parent && appends) add(parent.digest, digest);
    if (empty) add(empty.digest, digest);
  }
  for (const [, prefix] of recordsOf(records, 'prefix')) add(prefix.digest, prefix.of);
  return starts;
}

/** Of snapshots with the same messages: the last of its line, then the one with the most bookkeeping. */
function fullest(equals: Snapshot[]): Snapshot | undefined {
  const parents = new Set(equals.map(({ parent }) => parent));
  return equals
    .filter((snapshot) => !parents.has(snapshot))
    .toSorted((a, b) => a.transcript.size - b.transcript.size || byTime(a, b))
    .at(-1);
}

/** A side file that vanished or a side transcript that shrank is no delete: the head keeps the fuller one. */
function withSideFiles(head: Snapshot, covered: Snapshot[]): Map<string, StoredFile> {
  const files = new Map(head.files);
  for (const file of covered.flatMap(({ changed }) => changed).toReversed()) {
    const known = files.get(file.path);
    const longer =
      known && file.path !== TRANSCRIPT && file.path.endsWith('.jsonl') && file.size > known.size;
    if (!known || longer) files.set(file.path, file);
  }
  return files;
}

/** In the order in which they parted, so that a head keeps its number as it grows. */
function inPartingOrder(heads: Head[]): Head[] {
  const firstOwn = (head: Head): Snapshot =>
    [...lineage(head)].findLast(({ hash }) =>
      heads.every((other) => other === head || !other.covers.has(hash)),
    ) ?? head;
  return heads.length < 2 ? heads : heads.toSorted((a, b) => byTime(firstOwn(a), firstOwn(b)));
}

export function findHeads(snapshots: readonly Snapshot[], records: Records): Head[] {
  const starts = startsOf(snapshots, records);
  const continued = new Set([...starts.values()].flat());
  const tips = new Set(snapshots.map(({ digest }) => digest).filter((digest) => !continued.has(digest)));
  const heads = [...tips].flatMap((tip) => {
    const digests = new Set([tip]);
    for (const digest of digests) for (const start of starts.get(digest) ?? []) digests.add(start);
    const covered = snapshots.filter(({ digest }) => digests.has(digest));
    const head = fullest(covered.filter(({ digest }) => digest === tip));
    if (!head) return [];
    return [
      { ...head, files: withSideFiles(head, covered), covers: new Set(covered.map(({ hash }) => hash)) },
    ];
  });
  return inPartingOrder(heads);
}

/** Never none of them: two machines can each set aside the head that the other kept. */
export function countingHeads(heads: Head[], setAside: ReadonlySet<string>, records: Records): Head[] {
  const tails = new Set(recordsOf(records, 'tail').map(([, { digest }]) => digest));
  const kept = heads.filter(({ digest }) => !setAside.has(digest));
  return [kept.filter(({ digest }) => !tails.has(digest)), kept].find(({ length }) => length > 0) ?? heads;
}
