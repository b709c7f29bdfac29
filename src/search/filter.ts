// A Bloom filter of a block's short runs of bytes. It rules out most blocks for a query without reading them.

const SPACE = 32;
const spread = (gram: number): number => Math.imul(gram, 0x9e3779b1);

/** A hash's top bits choose its bit, so the same hash serves filters of every size. */
const shiftFor = (size: number): number => Math.clz32(size * 8) + 1;

/** Every run of two to four bytes, and runs of seven across a space, which tell a phrase from its words. */
function eachHash(text: Uint8Array, take: (hash: number) => void): void {
  for (let at = 0, before = 0, last = 0; at < text.length; at++) {
    before = ((before << 8) | (last >>> 24)) & 0xffffff;
    last = (last << 8) | (text[at] ?? 0);
    if (at >= 1) take(spread(last & 0xffff));
    if (at >= 2) take(spread(last & 0xffffff));
    if (at >= 3) take(spread(last));
    if (at >= 6 && (text[at - 2] === SPACE || text[at - 4] === SPACE)) take(spread(spread(before) ^ last));
  }
}

export function filterOf(text: Uint8Array): Uint8Array {
  // Short text repeats itself less, and needs more bits for each byte.
  const wanted = Math.max(8, text.length / 10, Math.min(text.length / 3, 1024));
  const filter = new Uint8Array(2 ** Math.ceil(Math.log2(wanted)));
  const shift = shiftFor(filter.length);
  eachHash(text, (hash) => {
    const bit = hash >>> shift;
    filter[bit >>> 3] = (filter[bit >>> 3] ?? 0) | (1 << (bit & 7));
  });
  return filter;
}

export function hashesOf(term: Buffer): number[] {
  const hashes: number[] = [];
  eachHash(term, (hash) => hashes.push(hash));
  return hashes;
}

/** False if the text whose filter lies at `start` cannot hold the terms that gave these hashes. */
export function mayHold(bytes: Uint8Array, start: number, size: number, hashes: number[]): boolean {
  const shift = shiftFor(size);
  for (const hash of hashes) {
    const bit = hash >>> shift;
    if (((bytes[start + (bit >>> 3)] ?? 0) & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}
