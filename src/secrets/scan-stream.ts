import { sha256 } from '../system/hash.js';
import { findSecrets } from './find.js';
import { type Secret, SECRET_LIMIT } from './rules.js';

/** V8 gives each string of 128 kB or more fresh pages of its own, which costs as much as the search. */
const WINDOW = 126 * 1024;

/** A secret's place in bytes, and a hash by which to know it again. */
export interface Sighting extends Secret {
  fingerprint: string;
}

/** The secrets in a stream of any length, in order, wherever its blocks are cut. */
export async function* scanStream(
  blocks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncGenerator<Sighting> {
  const buffer = Buffer.allocUnsafe(WINDOW);
  let filled = 0;
  let offset = 0;
  let judged = 0;
  async function* judge(until: number): AsyncGenerator<Sighting> {
    // Latin-1 keeps offsets in bytes, and every kind of secret starts in ASCII.
    const window = buffer.toString('latin1', 0, filled);
    for (const { kind, start, end, isHarmless } of await findSecrets(window)) {
      if (offset + start < judged || start >= until) continue;
      yield {
        kind,
        isHarmless,
        start: offset + start,
        end: offset + end,
        fingerprint: sha256(window.slice(start, end)).slice(0, 16),
      };
    }
    judged = offset + until;
  }
  for await (const block of blocks) {
    for (let at = 0; at < block.length;) {
      const copied = block.copy(buffer, filled, at);
      at += copied;
      filled += copied;
      if (filled < WINDOW) continue;
      yield* judge(WINDOW - SECRET_LIMIT);
      filled = buffer.copy(buffer, 0, WINDOW - 2 * SECRET_LIMIT);
      offset += WINDOW - filled;
    }
  }
  yield* judge(filled);
}
