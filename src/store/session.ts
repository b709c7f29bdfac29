import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DxError, isUnreadable } from '../system/errors.js';
import { namesIn } from '../system/files.js';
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

/** A session's folder, as it was when it was read. It is empty for an id that was never saved. */
export class Session {
  /** The names of its sound records and of its chunks, sorted. */
  readonly names: readonly string[];
  readonly records: Records;
  readonly chunks: ReadonlySet<string>;
  /** The names of records that do not match their hash or do not parse. */
  readonly damaged: readonly string[];
  private computed: SessionState | undefined;

  /** Records never change, so those of `earlier` are not read again. */
  constructor(
    readonly id: string,
    readonly folder: string,
    earlier?: Session,
  ) {
    const names = namesIn(folder).filter((name) => STORED_NAME.test(name));
    const records = new Map<string, SessionRecord>();
    const damaged: string[] = [];
    for (const name of names.filter((each) => !isChunkName(each))) {
      const record = earlier?.records.get(hashIn(name)) ?? this.readRecord(name);
      if (record) records.set(hashIn(name), record);
      else damaged.push(name);
    }
    this.names = names.filter((name) => !damaged.includes(name)).toSorted();
    this.records = records;
    this.chunks = new Set(names.filter(isChunkName).map(hashIn));
    this.damaged = damaged;
    if (earlier?.names.join() === this.names.join()) this.computed = earlier.computed;
  }

  get state(): SessionState {
    return (this.computed ??= sessionState(this.records, this.chunks));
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

  private readRecord(name: string): SessionRecord | undefined {
    try {
      const bytes = readFileSync(join(this.folder, name));
      return sha256(bytes) === hashIn(name) ? parseRecord(bytes) : undefined;
    } catch (error) {
      if (isUnreadable(error)) return undefined;
      throw error;
    }
  }
}
