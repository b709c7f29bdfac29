// Rewrites a session's JSON files record by record, on the way out and on the way in.
import type { Sharing } from '../agents/record-edits.js';
import { isObject, type JsonObject, parseJson } from '../system/json.js';
import { splitLines } from '../system/lines.js';
import { refusal, SHARE_LIMIT, tooLarge } from './file.js';

const RECORD_LIMIT = 32 * 2 ** 20;
const MOST_LINES = 1_000_000;

export interface Rewritten {
  bytes: Buffer;
  /** Where a place in the old file is in the new one. */
  offsetOf: (offset: number) => number;
}

export const holdsRecords = (path: string): boolean =>
  /\.jsonl?$/.test(path) && !/^(tool-results|outside|files)\//.test(path);

/** A `.json` file is one record, however it is laid out. */
export const asLines = (path: string, bytes: Buffer): Buffer[] => [
  path.endsWith('.json') ? Buffer.from(bytes.map((byte) => (byte === 10 ? 32 : byte))) : bytes,
];

function edited(bytes: Buffer, edit: (record: JsonObject) => JsonObject | undefined): string {
  const record = parseJson(bytes);
  try {
    return (isObject(record) && JSON.stringify(edit(record))) || '';
  } catch (error) {
    if (error instanceof RangeError) throw refusal('has a record that is nested too deeply');
    throw error;
  }
}

/** A line that is no record is left out: nothing tells what it is a part of. */
export async function rewrite(
  content: AsyncIterable<Buffer> | Buffer[],
  { editor, holdsOffsets }: Sharing,
  finish: (line: string) => Promise<Buffer> | Buffer,
): Promise<Rewritten> {
  const edit = editor();
  const lines: Buffer[] = [];
  const ends: [old: number, now: number][] = [];
  let size = 0;
  for await (const { bytes, end, tooLong } of splitLines(content, { limit: RECORD_LIMIT })) {
    if (tooLong) throw refusal(`has a record of over ${RECORD_LIMIT / 2 ** 20} MiB`);
    const json = edited(bytes, edit);
    const line = json && json !== '{}' ? await finish(json) : Buffer.alloc(0);
    const length = Math.max(line.length, holdsOffsets ? bytes.length : 0);
    if (length > 0) {
      lines.push(Buffer.concat([line, Buffer.alloc(length - line.length, ' '), Buffer.from('\n')]));
      size += length + 1;
    }
    if (ends.push([end, size]) > MOST_LINES) throw refusal(`has over ${MOST_LINES} lines`);
    if (size > SHARE_LIMIT) throw tooLarge();
  }
  return {
    bytes: Buffer.concat(lines),
    offsetOf: (offset) => ends.findLast(([old]) => old <= offset)?.[1] ?? 0,
  };
}
