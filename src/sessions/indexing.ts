// What a cache is fed: the events that a session has gained since it was last read, from all heads and subagents.
import type { Indexer, IndexSession } from '../cache/indexers.js';
import type { FileCursor } from '../cache/manifest.js';
import type { CachePart } from '../cache/packs.js';
import type { SessionCache } from '../cache/session-cache.js';
import { withCache } from '../cache/update.js';
import { Branches } from '../conversation/branches.js';
import type { Event } from '../conversation/events.js';
import type { Ties } from '../conversation/threads.js';
import { startsTurn } from '../conversation/turns.js';
import type { Head } from '../store/heads.js';
import type { Row } from '../store/rows.js';
import type { Session } from '../store/session.js';
import { chunksOf, lineage, type Snapshot, type StoredFile } from '../store/snapshots.js';
import { Store } from '../store/store.js';
import { errorMessage } from '../system/errors.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import type { Context } from './context.js';
import { type TranscriptFile, transcriptsOf } from './conversation.js';
import { liveRows } from './listing.js';

export interface PlacedEvent {
  event: Event;
  head: Head;
  /** The snapshot that first saved it, which unlike the head stays the same as the session grows. */
  savedIn: Snapshot;
  /** The index of its file's cursor. */
  file: number;
  /** True for what a subagent or its caller said. */
  inSubagent: boolean;
  /** For an event in a subagent's own file, what ties that file to its call. */
  ties: Ties | undefined;
  turn: FileCursor['turn'];
}

interface Source extends TranscriptFile {
  head: Head;
  resumable: boolean;
  isSubagent: boolean;
}

const digestOf = (file: StoredFile, size = file.size): string =>
  sha256(file.path, chunksOf({ ...file, size }).join()).slice(0, 16);

async function sourcesOf(session: Session): Promise<Source[]> {
  const sources = new Map<string, Source>();
  for (const head of session.dropped ? [] : session.state.heads) {
    const { agent, main, subagents } = await transcriptsOf(session, head);
    for (const each of [...main, ...subagents]) {
      const source = { ...each, head, resumable: agent.parsesFromAnyLine, isSubagent: !main.includes(each) };
      if (!sources.has(digestOf(each.file))) sources.set(digestOf(each.file), source);
    }
  }
  return [...sources.values()];
}

const hasTwin = (source: Source, sources: Source[]): boolean =>
  sources.some((other) => other !== source && other.file.path === source.file.path);

const isInlineSubagent = ({ isSubagent }: Source, event: Event): boolean => !isSubagent && !!event.sidechain;

/** False if the file no longer starts with what was read, or if its new records rewind any of that. */
async function carriesOn(source: Source, { size, digest, next, tip }: FileCursor): Promise<boolean> {
  const { file, resumable } = source;
  if (file.size < size || (file.size > size && !resumable) || digestOf(file, size) !== digest) return false;
  if (file.size === size) return true;
  const branches = new Branches(tip);
  for await (const event of source.events({ start: next }))
    if (!isInlineSubagent(source, event)) branches.add(event);
  return !branches.hasGap && branches.abandoned().size === 0;
}

/** The sources in the order of their cursors, then the new ones. Undefined if all must be read again. */
async function inCursorOrder(sources: Source[], cursors: FileCursor[]): Promise<Source[] | undefined> {
  const matched: Source[] = [];
  const rest = new Set(sources);
  for (const cursor of cursors) {
    let found: Source | undefined;
    for (const source of rest) if (!found && (await carriesOn(source, cursor))) found = source;
    if (!found) return undefined;
    matched.push(found);
    rest.delete(found);
  }
  // A new head repeats the start of an old one, and only a reading of both can tell how much.
  return [...rest].some((source) => hasTwin(source, sources)) ? undefined : [...matched, ...rest];
}

/** Finds the snapshot that first saved each offset of a file. The offsets must not fall. */
function snapshotFinder({ head, file }: Source): (offset: number) => Snapshot {
  const newestFirst = [...lineage(head)];
  return (offset) => {
    while (newestFirst.length > 1 && (newestFirst.at(-1)?.files.get(file.path)?.size ?? 0) < offset)
      newestFirst.pop();
    return newestFirst.at(-1) ?? head;
  };
}

interface NewEvents {
  /** True if the events are all of the session's, and what was read before no longer holds. */
  fromStart: boolean;
  events: AsyncIterable<PlacedEvent>;
  /** Complete once `events` has ended. */
  cursors: FileCursor[];
}

async function newEvents(session: Session, before: FileCursor[]): Promise<NewEvents> {
  const all = await sourcesOf(session);
  const ordered = await inCursorOrder(all, before);
  const cursors: FileCursor[] = [];
  const firstSeenIn = new Map<string, Source>();
  const isRepeat = (event: Event, source: Source): boolean => {
    const key = sha256(JSON.stringify({ ...event, offset: 0 }));
    if (!firstSeenIn.has(key)) firstSeenIn.set(key, source);
    return firstSeenIn.get(key) !== source;
  };

  async function* events(): AsyncGenerator<PlacedEvent> {
    for (const [file, source] of (ordered ?? all).entries()) {
      const { head, bytes: size } = source;
      const old = ordered && before[file];
      const number = session.state.heads.indexOf(head) + 1;
      const cursor: FileCursor = {
        next: 0,
        rewound: [],
        ...old,
        path: source.file.path,
        size,
        digest: digestOf(source.file),
        head: number,
      };
      cursors.push(cursor);
      if (old?.size === size) continue;
      const mayRepeat = hasTwin(source, all);
      const branches = new Branches(cursor.tip);
      const snapshotAt = snapshotFinder(source);
      const ties = source.isSubagent ? { callId: source.callId, id: source.id } : undefined;
      for await (const event of source.events({ start: cursor.next })) {
        if (!isInlineSubagent(source, event)) branches.add(event);
        if (event.kind === 'skipped') continue;
        cursor.next = event.offset;
        if (event.kind === 'silent' || branches.repeated.has(event.offset)) continue;
        const inSubagent = source.isSubagent || !!event.sidechain;
        if (startsTurn(event) && !inSubagent) cursor.turn = event.at ? [event.at, event.id ?? ''] : undefined;
        if (mayRepeat && isRepeat(event, source)) continue;
        yield { event, head, savedIn: snapshotAt(event.offset), file, inSubagent, ties, turn: cursor.turn };
      }
      cursor.tip = branches.tip;
      cursor.rewound = [...cursor.rewound, ...branches.abandoned()];
    }
  }
  return { fromStart: !ordered, events: events(), cursors };
}

/** The new events make sense only with earlier ones. An indexer throws this before its first part, and gets them all. */
export class NeedsStart extends Error {}

/** An indexer that keeps what `partsOf` makes of each session's new events. */
export function indexerOf(
  name: Indexer['name'],
  partsOf: (events: AsyncIterable<PlacedEvent>, session: Session, isAll: boolean) => AsyncIterable<CachePart>,
): Indexer {
  const open = (host: Host): IndexSession => {
    const store = new Store(host);
    const index: IndexSession = async function* (job) {
      try {
        const session = store.session(job.id);
        const { fromStart, events, cursors } = await newEvents(session, job.cursors);
        const isAll = fromStart || job.cursors.length === 0;
        yield* partsOf(events, session, isAll);
        const problem = session.mayHideTurns
          ? 'some of its files are damaged or missing; run: dx doctor --fix'
          : undefined;
        yield { read: { fromStart: isAll, savedAt: session.state.snapshots[0]?.at ?? '', cursors }, problem };
      } catch (error) {
        if (error instanceof NeedsStart) yield* index({ ...job, cursors: [] });
        // Whatever is wrong with one session, the others are still to be read.
        else yield { problem: errorMessage(error) };
      }
    };
    return index;
  };
  return { name, open };
}

/** Runs `use` on a cache that is up to date for the wanted sessions, newest first. It may be run again. */
export async function withIndex<T>(
  ctx: Context,
  indexer: Indexer,
  wanted: (row: Row) => boolean,
  use: (cache: SessionCache, rows: Row[]) => T | Promise<T>,
): Promise<T> {
  const all = await liveRows(ctx);
  const rows = all.filter(wanted);
  const live = new Set(all.map(({ id }) => id));
  return withCache({ host: ctx.host, report: ctx.report, indexer, rows, live }, (cache) => use(cache, rows));
}
