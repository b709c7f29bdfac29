import { join } from 'node:path';
import { DxError } from '../system/errors.js';
import { readIfPresent, syncFolder, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import { compressChunk, expandChunk } from './chunks.js';
import { CHUNK_SIZE, chunkName, hashIn, isChunkName, recordName, STORED_NAME } from './format.js';
import { type Chunk, type KnownRecord, parseRecord } from './records.js';
import { Session } from './session.js';

/** True if the bytes are a sound record or chunk of that name. */
export async function matchesName(name: string, stored: Buffer): Promise<boolean> {
  if (!STORED_NAME.test(name)) return false;
  if (isChunkName(name)) return (await expandChunk(hashIn(name), stored)) !== undefined;
  return sha256(stored) === hashIn(name) && parseRecord(stored) !== undefined;
}

/** Adds files to one session. They are named by their content, so writers need no lock. */
export class SessionWriter {
  /** True once a file was added. */
  wrote = false;
  private chunksUnsynced = false;
  private isBehind = false;

  constructor(public session: Session) {}

  /** Reads the folder again, if this writer has added to it since. */
  reload(): Session {
    if (this.isBehind) this.session = new Session(this.session.id, this.session.folder, this.session);
    this.isBehind = false;
    return this.session;
  }

  /** Stores up to `CHUNK_SIZE` bytes. */
  async addChunk(content: Buffer): Promise<Chunk> {
    const hash = sha256(content);
    const existing =
      this.session.chunks.has(hash) && readIfPresent(join(this.session.folder, chunkName(hash)));
    // New records must not come to rest on a chunk that has rotted.
    const sound = existing && (await expandChunk(hash, existing, content.length));
    if (!sound) await this.put(chunkName(hash), await compressChunk(content));
    return [hash, content.length];
  }

  /** Stores a stream of any length. */
  async addContent(blocks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<Chunk[]> {
    const chunks: Chunk[] = [];
    const buffer = Buffer.allocUnsafe(CHUNK_SIZE);
    let filled = 0;
    for await (const block of blocks) {
      for (let taken = 0; taken < block.length;) {
        const copied = block.copy(buffer, filled, taken);
        taken += copied;
        filled = (filled + copied) % CHUNK_SIZE;
        if (filled === 0) chunks.push(await this.addChunk(buffer));
      }
    }
    if (filled > 0) chunks.push(await this.addChunk(buffer.subarray(0, filled)));
    return chunks;
  }

  /** Returns the record's hash. Add its chunks first. */
  async addRecord(record: KnownRecord): Promise<string> {
    const bytes = Buffer.from(`${JSON.stringify(record)}\n`);
    if (!parseRecord(bytes)) {
      throw new DxError(
        `A ${record.kind} record of session ${this.session.id} is too large or malformed to store.`,
      );
    }
    const hash = sha256(bytes);
    if (!this.session.records.has(hash)) await this.put(recordName(hash), bytes);
    return hash;
  }

  /** Takes a file from another store, over a damaged one if need be. False if it is not what its name says. */
  async receive(name: string, stored: Buffer): Promise<boolean> {
    if (!(await matchesName(name, stored))) return false;
    await this.put(name, stored);
    return true;
  }

  private async put(name: string, bytes: Buffer): Promise<void> {
    if (!isChunkName(name) && this.chunksUnsynced) {
      this.chunksUnsynced = false;
      await syncFolder(this.session.folder);
    }
    await writeAtomically(join(this.session.folder, name), bytes);
    this.chunksUnsynced ||= isChunkName(name);
    this.wrote = this.isBehind = true;
  }
}
