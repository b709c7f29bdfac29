// A long session's records in one file, already checked. Each turn's save would otherwise read thousands of files.
import { statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { recordName } from '../store/format.js';
import type { Records, SessionRecord } from '../store/records.js';
import type { RecordCache, Session } from '../store/session.js';
import type { Host } from '../system/host.js';
import { cachePath, readSealed, writeSealed } from './folder.js';

/** A pack is written again once so many records are not in it. A shorter session has none. */
const LOOSE_RECORDS = 64;

/** When a record's file last changed in any way. A packed record counts only while that stands. */
const changedAt = (folder: string, hash: string): number | undefined =>
  statSync(folder + sep + recordName(hash), { throwIfNoEntry: false })?.ctimeMs;

type Entry = [hash: string, changedAt: number | undefined, record: SessionRecord];

export class RecordPacks implements RecordCache {
  /** By session, how many records its pack gave. */
  private readonly packed = new Map<string, number>();

  constructor(private readonly host: Host) {}

  read(id: string, folder: string): Records {
    const records = new Map<string, SessionRecord>();
    try {
      const entries: Entry[] = JSON.parse(readSealed(this.pathOf(id), this.host.self.build) ?? '[]');
      for (const [hash, time, record] of entries)
        if (time === changedAt(folder, hash)) records.set(hash, record);
    } catch {
      // The records' own files say the same, or say what is wrong.
    }
    if (records.size > 0) this.packed.set(id, records.size);
    return records;
  }

  async write({ id, folder, records, dropped }: Session): Promise<void> {
    if (dropped || records.size - (this.packed.get(id) ?? 0) < LOOSE_RECORDS) return;
    this.packed.set(id, records.size);
    const entries = [...records].map(([hash, record]): Entry => [hash, changedAt(folder, hash), record]);
    await writeSealed(this.pathOf(id), this.host.self.build, JSON.stringify(entries)).catch(() => {});
  }

  private pathOf(id: string): string {
    return join(cachePath(this.host, 'records'), id);
  }
}
