import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DxError, isUnreadable } from '../system/errors.js';
import { isFresh, namesIn, statIfPresent } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import { type Line, splitLines } from '../system/lines.js';
import { expandChunk } from './chunks.js';
import { chunkName, hashIn, isChunkName, STORED_NAME } from './format.js';
import { type Chunk, parseRecord, type Records, recordsOf, type SessionRecord } from './records.js';
import { chunksOf, type StoredFile } from './snapshots.js';
import { type SessionState, sessionState } from './state.js';

export class DamagedError extends DxError {}

/** Part of a file, in bytes. */
export interface Range {
  start?: number;
  end?: number;
}

/** Keeps records that were read and checked, from one process to the next. */
export interface RecordCache {
  read(id: string): Records;
  write(session: Session): Promise<void>;
  forget(id: string): Promise<void>;
}

/** What a session's folder held when it was listed. */
interface Contents {
  /** Everything in the folder, as the system gave it. */
  listing: readonly string[];
  names: readonly string[];
  records: Records;
  chunks: ReadonlySet<string>;
  damaged: readonly string[];
  version?: string;
  state?: SessionState;
  /** The state of an earlier listing, all of whose files are still here. */
  earlier?: SessionState;
  /** The first such listing, and the names that came after it. */
  growth?: { from: string; added: readonly string[] };
}

const versionOf = (contents: Contents): string =>
  (contents.version ??= sha256(contents.names.join()).slice(0, 16));

function readRecord(folder: string, name: string): SessionRecord | undefined {
  try {
    const bytes = readFileSync(join(folder, name));
    return sha256(bytes) === hashIn(name) ? parseRecord(bytes) : undefined;
  } catch (error) {
    if (isUnreadable(error)) return undefined;
    throw error;
  }
}

/** `before` has some of the folder's files, and `listing` the others. */
function readContents(folder: string, listing: string[], known?: Records, before?: Contents): Contents {
  const names = before?.names.slice() ?? [];
  const records = new Map(before?.records);
  const chunks = new Set(before?.chunks);
  const damaged: string[] = [];
  for (const name of listing.filter((each) => STORED_NAME.test(each))) {
    const hash = hashIn(name);
    const record = isChunkName(name) ? undefined : (known?.get(hash) ?? readRecord(folder, name));
    if (record) records.set(hash, record);
    else if (isChunkName(name)) chunks.add(hash);
    (record || isChunkName(name) ? names : damaged).push(name);
  }
  return { listing, names: names.toSorted(), records, chunks, damaged };
}

/** Looks only at the files that are new. Both listings are in the system's order; if not, all is read anew. */
function updatedContents(folder: string, listing: string[], before: Contents): Contents {
  let next = 0;
  const added: string[] = [];
  for (const name of listing) {
    if (name === before.listing[next]) next++;
    else added.push(name);
  }
  if (next < before.listing.length || before.damaged.length > 0)
    return readContents(folder, listing, before.records);
  if (added.length === 0) return before;
  const contents = readContents(folder, added, undefined, before);
  const sound = added.filter((name) => STORED_NAME.test(name) && !contents.damaged.includes(name));
  const growth = before.growth ?? { from: versionOf(before), added: [] };
  return {
    ...contents,
    listing,
    earlier: before.state ?? before.earlier,
    growth: { ...growth, added: [...growth.added, ...sound] },
  };
}

/** A session's folder, as it was when it was read. It is empty for an id that was never saved. */
export class Session {
  /** The names of its sound records and of its chunks, sorted. */
  readonly names: readonly string[];
  readonly records: Records;
  readonly chunks: ReadonlySet<string>;
  /** The names of records that do not match their hash or do not parse. */
  readonly damaged: readonly string[];
  private readonly contents: Contents;
  /** The folder's time before it was listed, if any later change must move that. */
  private readonly changedAt: number | undefined;

  /** Records never change, so those of `earlier` are not read again. */
  constructor(
    readonly id: string,
    readonly folder: string,
    earlier?: Session | Records,
  ) {
    const stats = statIfPresent(folder);
    this.changedAt = stats && !isFresh(stats, Date.now()) ? stats.ctimeMs : undefined;
    const listing = namesIn(folder);
    this.contents =
      earlier instanceof Session
        ? updatedContents(folder, listing, earlier.contents)
        : readContents(folder, listing, earlier);
    ({
      names: this.names,
      records: this.records,
      chunks: this.chunks,
      damaged: this.damaged,
    } = this.contents);
  }

  /** True if the folder is known to be as it was listed. A damaged file may have been mended in place. */
  get isCurrent(): boolean {
    return (
      !!this.changedAt && this.damaged.length === 0 && this.changedAt === statIfPresent(this.folder)?.ctimeMs
    );
  }

  /** Changes whenever the set of its files does. */
  get version(): string {
    return versionOf(this.contents);
  }

  /** The names that it has gained since it had this version, if this process saw it then. */
  addedSince(version: string): readonly string[] | undefined {
    const { growth } = this.contents;
    return growth?.from === version ? growth.added : this.version === version ? [] : undefined;
  }

  get state(): SessionState {
    return (this.contents.state ??= sessionState(this.records, this.chunks, this.contents.earlier));
  }

  get dropped(): boolean {
    return this.state.tombstones.length > 0;
  }

  /** True if files are damaged or missing that may hold turns which no head has. */
  get mayHideTurns(): boolean {
    const { snapshots, latest } = this.state;
    const digests = new Set(snapshots.map(({ digest }) => digest));
    const hidden = recordsOf(this.records, 'snapshot').filter(([, { digest }]) => !digests.has(digest));
    return this.damaged.length > 0 || hidden.some(([, { messages }]) => messages > (latest?.messages ?? 0));
  }

  /** A record or chunk as it is on disk, not verified. */
  stored(name: string): Promise<Buffer> {
    return readFile(join(this.folder, name));
  }

  /** A file's content, verified, one chunk at a time. */
  async *read(file: StoredFile, { start = 0, end = file.size }: Range = {}): AsyncGenerator<Buffer> {
    let position = 0;
    for (const chunk of chunksOf(file)) {
      if (position >= end) return;
      if (position + chunk[1] > start) {
        yield (await this.content(chunk)).subarray(Math.max(0, start - position), end - position);
      }
      position += chunk[1];
    }
  }

  /** A file's lines. `start` should be the end of a line. */
  lines(file: StoredFile, range: Range & { limit?: number } = {}): AsyncGenerator<Line> {
    return splitLines(this.read(file, range), range);
  }

  private async content([hash, size]: Chunk): Promise<Buffer> {
    const stored = await this.stored(chunkName(hash)).catch((error: unknown) => {
      if (!isUnreadable(error)) throw error;
    });
    const content = stored && (await expandChunk(hash, stored, size));
    if (content?.length === size) return content;
    throw new DamagedError(
      `Chunk ${hash.slice(0, 12)} of session ${this.id} is damaged; run: dx doctor --verify --fix`,
    );
  }
}
