// A cache's bytes. Parts of many sessions share a pack, since opening a file for each would take longer than the search.
import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { isMissing } from '../system/errors.js';

/** Removing a session rewrites the packs that it is in, so they are kept small. */
export const PACK_SIZE = 8 * 2 ** 20;

/** What a cache keeps of a stretch of one session. The header says what to read of the body. */
export interface CachePart {
  /** Tells the kinds of parts in a cache apart, unread. */
  kind: number;
  header: Uint8Array;
  body: Uint8Array;
}

export type PartLocation = [
  pack: string,
  offset: number,
  headerSize: number,
  size: number,
  headerChecksum: number,
  kind: number,
];

/** A stretch of a part's body. */
export type Span = [offset: number, size: number, checksum: number];

export class CacheDamaged extends Error {}

export class Packs {
  private readonly files = new Map<string, number>();
  private readonly inMemory = new Map<string, Buffer>();
  private growing = { name: '', size: Infinity };
  private scratch = Buffer.alloc(0);

  /** Unless `writable`, new parts stay in memory. */
  constructor(
    private readonly folder: string,
    private readonly writable: boolean,
  ) {}

  add({ header, body, kind }: CachePart): PartLocation {
    return [
      ...this.append(Buffer.concat([header, body])),
      header.length,
      header.length + body.length,
      crc32(header),
      kind,
    ];
  }

  /** Copies a part to the pack that is being written. */
  move([pack, offset, headerSize, size, ...rest]: PartLocation): PartLocation {
    return [...this.append(this.read(pack, offset, size)), headerSize, size, ...rest];
  }

  /** Valid until the next read. */
  header([pack, offset, headerSize, , checksum]: PartLocation): Buffer {
    return this.read(pack, offset, headerSize, checksum);
  }

  /** Valid until the next read. */
  body([pack, offset, headerSize]: PartLocation, [start, size, checksum]: Span): Buffer {
    return this.read(pack, offset + headerSize + start, size, checksum);
  }

  /** Closes all files. The next part starts a new pack. */
  close(): void {
    for (const file of this.files.values()) closeSync(file);
    this.files.clear();
    this.growing.size = Infinity;
  }

  remove(name: string): void {
    rmSync(join(this.folder, name), { force: true, recursive: true });
  }

  private append(bytes: Buffer): [pack: string, offset: number] {
    if (this.growing.size >= PACK_SIZE || !this.writable)
      this.growing = { name: `${Math.random().toString(36).slice(2)}.pack`, size: 0 };
    const { name, size } = this.growing;
    if (this.writable) writeFileSync(join(this.folder, name), bytes, { flag: 'a', mode: 0o600 });
    else this.inMemory.set(name, bytes);
    this.growing.size += bytes.length;
    return [name, size];
  }

  private read(pack: string, offset: number, size: number, checksum?: number): Buffer {
    const inMemory = this.inMemory.get(pack);
    if (inMemory) return inMemory.subarray(offset, offset + size);
    if (this.scratch.length < size) this.scratch = Buffer.allocUnsafe(size * 2);
    const bytes = this.scratch.subarray(0, size);
    const whole = readSync(this.open(pack), bytes, 0, size, offset) === size;
    if (whole && (checksum === undefined || checksum === crc32(bytes))) return bytes;
    throw new CacheDamaged(`${pack} is damaged`);
  }

  private open(pack: string): number {
    let file = this.files.get(pack);
    if (file !== undefined) return file;
    // macOS allows a process 256 open files by default.
    if (this.files.size >= 128) this.close();
    try {
      file = openSync(join(this.folder, pack), 'r');
    } catch (error) {
      throw isMissing(error) ? new CacheDamaged(`${pack} is gone`) : error;
    }
    this.files.set(pack, file);
    return file;
  }
}
