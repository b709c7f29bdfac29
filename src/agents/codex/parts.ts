// A saved thread as the files that Codex keeps it in.
import { asNumber, asObject, parseJson } from '../../system/json.js';
import { splitLines } from '../../system/lines.js';
import type { SavedFile } from '../agent.js';
import { isRewind } from './describe.js';

export interface Part {
  file: SavedFile;
  /** Of its header. It follows the records of earlier parts whose ordinals are lower. */
  ordinal: number;
}

function between(file: SavedFile, start: number, end: number): SavedFile {
  async function* read(): AsyncGenerator<Buffer> {
    let position = 0;
    for await (const block of file.read()) {
      yield block.subarray(Math.max(0, start - position), end - position);
      position += block.length;
      if (position >= end) return;
    }
  }
  return { path: file.path, size: end - start, read };
}

/** One part, and one more for each rewind. */
export async function partsOf(file: SavedFile): Promise<Part[]> {
  const starts: { offset: number; ordinal: number }[] = [];
  let thread: unknown;
  let offset = 0;
  for await (const { bytes, end } of splitLines(file.read(), { limit: Infinity })) {
    const record = asObject(bytes.includes('"session_meta"') ? parseJson(bytes) : undefined);
    if (offset === 0 || isRewind(record, thread))
      starts.push({ offset, ordinal: asNumber(record.ordinal) ?? 0 });
    thread ??= asObject(record.payload).id;
    offset = end;
  }
  if (starts.length === 0) return [{ file, ordinal: 0 }];
  return starts.map(({ offset: start, ordinal }, index) => ({
    file: between(file, start, starts[index + 1]?.offset ?? file.size),
    ordinal,
  }));
}
