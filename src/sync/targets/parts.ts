import type { FileSetChange } from '../../git/mirror.js';

export interface Part {
  files: AsyncIterable<[string, Buffer]>;
  /** These two count what has been read of `files`. */
  count: number;
  bytes: number;
}

/**
 * Cuts a stream of files into parts of at most `limit` bytes, or of one larger file. There is always a first part,
 * and each must be read to its end before the next.
 */
export async function* inParts(files: FileSetChange['files'], limit: number): AsyncGenerator<Part> {
  const source = (async function* () {
    yield* files;
  })();
  let next = await source.next();
  async function* fill(part: Part): AsyncGenerator<[string, Buffer]> {
    while (!next.done && (part.count === 0 || part.bytes + next.value[1].length <= limit)) {
      part.count++;
      part.bytes += next.value[1].length;
      yield next.value;
      next = await source.next();
    }
  }
  do {
    const part: Part = { count: 0, bytes: 0, files: { [Symbol.asyncIterator]: () => fill(part) } };
    yield part;
  } while (!next.done);
}
