// Reading and rewriting transcripts one record at a time.
import { type Event, type EventBody, type EventSource, START } from '../conversation/events.js';
import { isObject, type JsonObject, parseJson } from '../system/json.js';
import { type Line, splitLines } from '../system/lines.js';
import type { SavedFile } from './agent.js';

/** An event may have a time other than its record's. */
export type Timed = EventBody & { at?: string };

/** What a record tells, and when and where. */
export type ParsedRecord = Omit<EventSource, 'offset'> & { events: Timed[] };

export async function* parseRecords(
  lines: AsyncIterable<Line>,
  read: (record: JsonObject) => ParsedRecord,
  skips?: (bytes: Buffer) => boolean,
): AsyncGenerator<Event> {
  for await (const { bytes, end: offset, tooLong } of lines) {
    if (skips?.(bytes)) continue;
    const record = tooLong ? undefined : parseJson(bytes);
    if (isObject(record)) {
      const { events, ...source } = read(record);
      for (const event of events) yield { ...event, ...source, at: event.at ?? source.at, offset };
    } else if (bytes.toString().trim()) {
      yield { kind: 'skipped', reason: tooLong ? 'line too long to read' : 'line that is not JSON', offset };
    }
  }
}

/** Chains records as Claude Code does, for agents that instead write down each rewind. */
export class Chain {
  private count = 0;
  private last = START;
  /** The parent of each live prompt, and of the first record with each key. */
  private readonly beforePrompts: string[] = [];
  private readonly beforeKeys = new Map<unknown, string>();

  link(record: ParsedRecord, key?: string): ParsedRecord {
    const { last: parent } = this;
    if (record.events.length === 0) return record;
    if (record.events.some(({ kind }) => kind === 'prompt')) this.beforePrompts.push(parent);
    if (key && !this.beforeKeys.has(key)) this.beforeKeys.set(key, parent);
    this.last = String(++this.count);
    return { ...record, id: this.last, parent };
  }

  rewindTurns(turns: number): void {
    if (turns > 0) this.last = this.beforePrompts.splice(-turns)[0] ?? this.last;
  }

  rewindTo(key: unknown): void {
    if (!this.beforeKeys.has(key)) return;
    this.last = this.beforeKeys.get(key) ?? this.last;
    // The keys of what was taken back may be used again.
    const keys = [...this.beforeKeys.keys()];
    for (const each of keys.slice(keys.indexOf(key))) this.beforeKeys.delete(each);
  }
}

export const unknown = (what: string, type: unknown): EventBody[] => [
  {
    kind: 'skipped',
    reason: `unknown ${what} "${String(JSON.stringify(type)).replaceAll('"', '').slice(0, 60)}"`,
  },
];

export const jsonLine = (record: unknown): string => `${JSON.stringify(record)}\n`;

/** The records of a saved file. Lines that hold none are passed over. */
export async function* recordsIn(file: SavedFile | undefined): AsyncGenerator<JsonObject> {
  for await (const { bytes } of splitLines(file?.read() ?? [], { limit: Infinity })) {
    const record = parseJson(bytes);
    if (isObject(record)) yield record;
  }
}

const BLOCK = 2 ** 20;

/**
 * A saved file in which `edit` replaces some records. All other lines keep their bytes. A replacement that
 * is shorter is padded, so that the offsets which an agent keeps into the file stay right.
 */
export async function* withEdits(
  file: SavedFile,
  edit: (record: JsonObject) => JsonObject | undefined,
): AsyncGenerator<Buffer> {
  const pieces: Buffer[] = [];
  let size: number = 0;
  for await (const { bytes } of splitLines(file.read(), { limit: Infinity })) {
    const record = parseJson(bytes);
    const edited = isObject(record) && edit(record);
    const content = edited ? Buffer.from(JSON.stringify(edited)) : bytes;
    const line = Buffer.alloc(Math.max(content.length, bytes.length) + 1, ' ');
    content.copy(line);
    line.write('\n', line.length - 1);
    pieces.push(line);
    size += line.length;
    if (size < BLOCK) continue;
    yield Buffer.concat(pieces.splice(0));
    size = 0;
  }
  yield Buffer.concat(pieces);
}
