import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { DESCRIBE_LIMIT } from './summary.js';
import { CHUNK_SIZE } from '../store/format.js';
import { chunksOf, type StoredFile } from '../store/snapshots.js';
import { sha256 } from '../system/hash.js';
import { parseJson } from '../system/json.js';

const WINDOW = 16 * 1024;

/**
 * An agent's file, held open and seen only up to the size it had then, since the agent may be appending.
 * Reads are synchronous: most are small and from memory, and cost less than a trip to the thread pool.
 */
export class LocalFile {
  private readonly hashes = new Map<string, string>();
  private scratch = Buffer.alloc(0);

  private constructor(
    private readonly descriptor: number,
    readonly size: number,
  ) {}

  static async use<T>(path: string, use: (file: LocalFile) => Promise<T>): Promise<T> {
    const descriptor = openSync(path, 'r');
    try {
      return await use(new LocalFile(descriptor, fstatSync(descriptor).size));
    } finally {
      closeSync(descriptor);
    }
  }

  /** Each block is valid only until the next is taken. */
  async *blocks(start: number, end: number, blockSize = CHUNK_SIZE): AsyncGenerator<Buffer> {
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(blockSize, end - start)));
    for (let position = start; position < end; position += blockSize) {
      // Lets timers run, such as a lock's, during a long file.
      if (position > start) await setImmediate();
      const block = this.readInto(buffer.subarray(0, end - position), position);
      if (block.length === 0) return;
      yield block;
    }
  }

  /** The size without a half-written last line. */
  wholeLinesEnd(): number {
    let start = this.size;
    while (start > 0) {
      const from = Math.max(0, start - 4 * WINDOW);
      const newline = this.read(from, start - from).lastIndexOf('\n');
      start = from + newline + 1;
      if (newline !== -1) break;
    }
    const length = this.size - start;
    // Too long to check. Half a line in the store does no harm; a whole one left out would.
    if (length === 0 || length > DESCRIBE_LIMIT) return this.size;
    return parseJson(this.read(start, length)) === undefined ? start : this.size;
  }

  /** A short hash of the first and last bytes before `size`. */
  ends(size: number): string {
    const length = Math.min(WINDOW, size);
    return sha256(this.hashOf(0, length), this.hashOf(size - length, length)).slice(0, 16);
  }

  /** How many bytes of a stored file, in whole chunks, this one starts with. */
  sharedStart(stored: StoredFile): number {
    let position = 0;
    for (const [hash, size] of chunksOf(stored)) {
      if (position + size > this.size || this.hashOf(position, size) !== hash) break;
      position += size;
    }
    return position;
  }

  /** Whether this file starts with a stored one: by its ends alone, or with `thorough` by every byte. */
  startsWith(stored: StoredFile, thorough: boolean): boolean {
    if (stored.size > this.size || this.ends(stored.size) !== stored.ends) return false;
    return !thorough || stored.size <= 2 * WINDOW || this.sharedStart(stored) === stored.size;
  }

  private hashOf(position: number, length: number): string {
    const key = `${position}+${length}`;
    const hash = this.hashes.get(key) ?? sha256(this.read(position, length));
    this.hashes.set(key, hash);
    return hash;
  }

  /** Valid only until the next read. */
  read(position: number, length: number): Buffer {
    if (this.scratch.length < length) this.scratch = Buffer.allocUnsafe(length);
    return this.readInto(this.scratch.subarray(0, length), position);
  }

  private readInto(buffer: Buffer, position: number): Buffer {
    let filled = 0;
    while (filled < buffer.length) {
      const size = readSync(this.descriptor, buffer, filled, buffer.length - filled, position + filled);
      if (size === 0) break;
      filled += size;
    }
    return buffer.subarray(0, filled);
  }
}
