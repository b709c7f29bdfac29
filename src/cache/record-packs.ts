// A long session's records in one file, already checked. Each turn's save would otherwise read thousands of files.
// A record is named by its content, so a packed one is right even if its own file has been damaged since.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Records } from '../store/records.js';
import type { RecordCache, Session } from '../store/session.js';
import type { Host } from '../system/host.js';
import { unicodeEscape } from '../system/json.js';
import { cachePath, readSealed, writeSealed } from './folder.js';

/** A pack is written again once so many records are not in it. A shorter session has none. */
const LOOSE_RECORDS = 64;

/** One such character would double the memory that the whole text takes. */
const inAscii = (json: string): string => json.replace(/[\u0080-\uFFFF]/g, unicodeEscape);

export class RecordPacks implements RecordCache {
  /** By session, how many records its pack gave. */
  private readonly packed = new Map<string, number>();

  constructor(private readonly host: Host) {}

  read(id: string): Records {
    try {
      const records: Records = new Map(JSON.parse(readSealed(this.pathOf(id), this.host.self.build) ?? '[]'));
      if (records.size > 0) this.packed.set(id, records.size);
      return records;
    } catch {
      // The records' own files say the same, or say what is wrong.
      return new Map();
    }
  }

  async write({ id, records, dropped }: Session): Promise<void> {
    if (dropped || records.size - (this.packed.get(id) ?? 0) < LOOSE_RECORDS) return;
    this.packed.set(id, records.size);
    const text = inAscii(JSON.stringify([...records]));
    await writeSealed(this.pathOf(id), this.host.self.build, text).catch(() => {});
  }

  async forget(id: string): Promise<void> {
    this.packed.delete(id);
    await rm(this.pathOf(id), { force: true }).catch(() => {});
  }

  private pathOf(id: string): string {
    return join(cachePath(this.host, 'records'), id);
  }
}
