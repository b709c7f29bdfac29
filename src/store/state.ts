// A session's state as a pure function of its files. Two stores with the same files agree on all of it.
import { compareText, oneLine, shortSha } from '../system/text.js';
import { type Code, completeCodes } from './codes.js';
import { countingHeads, findHeads, type Head } from './heads.js';
import { completeMemories, type MemoryVersion } from './memories.js';
import { type About, type RecordOf, type Records, recordsOf, type SessionRecord } from './records.js';
import { completeSnapshots, type Snapshot } from './snapshots.js';
import { titleFrom } from './title.js';

export interface Link extends RecordOf<'link'> {
  /** The commits that this one took the place of, by amend or rebase. */
  was: string[];
}

export interface SessionState {
  /** The tombstones that no revival cancels. With any, the session is dropped. */
  tombstones: string[];
  /** Every complete snapshot, each after its parent. */
  snapshots: Snapshot[];
  /** Every head. Its number is its place here, from 1. */
  heads: Head[];
  /** The heads that a user is asked about: not those that are set aside, or have no prompt of their own. */
  counting: Head[];
  /** The `aside` records that no revival cancels, by hash, each with its head's digest. */
  asides: ReadonlyMap<string, string>;
  /** The counting head with the newest message. Undefined for a commit that had no session. */
  latest: Head | undefined;
  /** Oldest first. A commit that squashed several has a link for each. */
  links: Link[];
  /** Every complete saved state of the checkout, oldest first. */
  codes: Code[];
  /** Only in the folder of a repo's memory, which is no session. Oldest first. */
  memories: MemoryVersion[];
  /** The files that brought turns of it, oldest first. */
  received: RecordOf<'received'>[];
  name: string | null;
  /** Undefined until a snapshot or a commit's own entry has arrived whole. */
  about: About | undefined;
  title: string;
  type: 'snap' | 'commit' | 'auto';
  updatedAt: string;
}

function standing<Kind extends 'tombstone' | 'aside'>(
  records: Records,
  kind: Kind,
): [string, RecordOf<Kind>][] {
  const cancelled = new Set(recordsOf(records, 'revival').flatMap(([, revival]) => revival.cancels));
  return recordsOf(records, kind).filter(([hash]) => !cancelled.has(hash));
}

const byTime = (a: { at: string }, b: { at: string }): number => compareText(a.at, b.at);

function currentName(records: Records): string | null {
  const names = recordsOf(records, 'name');
  const replaced = new Set(names.flatMap(([, name]) => name.replaces));
  const current = names.flatMap(([hash, name]) => (replaced.has(hash) ? [] : [name]));
  return current.toSorted(byTime).at(-1)?.name || null;
}

function currentLinks(records: Records): Link[] {
  const all = recordsOf(records, 'link').map(([, link]) => link);
  const replacedBy = (sha: string): string[] =>
    all.flatMap((link) => (link.sha === sha && link.replaces ? [link.replaces] : []));
  const replaced = new Set(all.map((link) => link.replaces));
  const links = new Map<string, Link>();
  for (const link of all.toSorted(byTime).filter(({ sha }) => !replaced.has(sha))) {
    const was = new Set(link.replaces ? [link.replaces] : []);
    for (const sha of was) for (const older of replacedBy(sha)) was.add(older);
    const key = `${link.sha} ${link.offset}`;
    if (links.get(key)?.attribution !== 'exact') links.set(key, { ...link, was: [...was] });
  }
  return [...links.values()];
}

/** `fix-login-redirect-bug-a1b2c3d` */
export function commitSlug({ subject, sha }: { subject: string; sha: string }): string {
  const words = subject.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ['commit'];
  const slug = [...words.join('-')].slice(0, 48).join('');
  return `${slug.replace(/-$/, '')}-${shortSha(sha)}`;
}

/** A long session has thousands of snapshots and states, which each question about the rest would pass over. */
function partition(all: Records): { ofSnapshots: Records; ofCodes: Records; records: Records } {
  const ofSnapshots = new Map<string, SessionRecord>();
  const ofCodes = new Map<string, SessionRecord>();
  const records = new Map<string, SessionRecord>();
  all.forEach((record, hash) =>
    (record.kind === 'snapshot' ? ofSnapshots : record.kind === 'code' ? ofCodes : records).set(hash, record),
  );
  return { ofSnapshots, ofCodes, records };
}

/** `earlier` is the state of some of these files. It spares work, and changes no result. */
export function sessionState(
  all: Records,
  chunks: ReadonlySet<string>,
  earlier?: SessionState,
): SessionState {
  const { ofSnapshots, ofCodes, records } = partition(all);
  const isAsBefore = earlier?.snapshots.length === ofSnapshots.size && earlier.heads.length === 1;
  const snapshots = isAsBefore
    ? earlier.snapshots
    : completeSnapshots(ofSnapshots, chunks, earlier?.snapshots);
  const heads = isAsBefore ? earlier.heads : findHeads(snapshots, records);
  const asides = new Map(standing(records, 'aside').map(([hash, { digest }]) => [hash, digest]));
  const counting = countingHeads(heads, new Set(asides.values()), records);
  const latest = counting.toSorted((a, b) => compareText(a.lastAt ?? a.at, b.lastAt ?? b.at)).at(-1);
  const links = currentLinks(records);
  const own = links.findLast(({ attribution }) => attribution === 'none');
  const saved = latest?.about ?? own?.about;
  const byHand = snapshots.filter(({ trigger }) => trigger === 'snap');
  const times = [latest?.lastAt ?? latest?.at ?? '', ...[...links, ...byHand].map(({ at }) => at)];
  return {
    tombstones: standing(records, 'tombstone').map(([hash]) => hash),
    snapshots,
    heads,
    counting,
    asides,
    latest,
    links,
    codes:
      earlier?.codes.length === ofCodes.size ? earlier.codes : completeCodes(ofCodes, chunks, earlier?.codes),
    memories: completeMemories(records, chunks),
    received: recordsOf(records, 'received')
      .map(([, record]) => record)
      .toSorted(byTime),
    name: currentName(records),
    about: saved,
    title: oneLine(
      own ? commitSlug(own) : (saved?.title ?? titleFrom(saved?.prompt ?? '(no prompt yet)')),
      200,
    ),
    type: byHand.length > 0 ? 'snap' : links.length > 0 ? 'commit' : 'auto',
    updatedAt: times.toSorted().at(-1) ?? '',
  };
}
