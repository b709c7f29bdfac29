import type { Context } from '../sessions/context.js';
import { unseenDropWarning } from '../sessions/drop.js';
import { recordPrefixes } from '../sessions/heads.js';
import { hashIn, isChunkName } from '../store/format.js';
import { hasItsChunks, outlivesDrop, parseRecord, type SessionRecord } from '../store/records.js';
import { completeSnapshots } from '../store/snapshots.js';
import { unseenIn } from '../store/trash.js';
import { matchesName, type SessionWriter } from '../store/writer.js';
import { sha256 } from '../system/hash.js';
import type { SessionFile } from './codec.js';
import type { OpenTarget } from './open-target.js';
import type { Pair } from './pair.js';
import type { Read } from './targets/target.js';

interface Arrived extends SessionFile {
  path: string;
  record: SessionRecord;
}

/** Takes one session's files from a target. Nothing enters the store before it is checked against its name. */
export class Receiver {
  /** True once the store has gained a file. */
  changed = false;
  dropped = false;
  /** The paths of files that are not what their names say. */
  readonly damaged: string[] = [];
  /** The paths of records that wait for a chunk or for an earlier snapshot. */
  readonly waiting: string[] = [];

  constructor(
    private readonly ctx: Context,
    private readonly target: OpenTarget,
    private readonly pair: Pair,
    private readonly read: Read,
  ) {}

  async receive(paths: string[]): Promise<void> {
    const { store } = this.ctx;
    const ofKind = (kind: string): string[] =>
      paths.filter((path) => this.target.codec.kindOf(path) === kind);
    const records = await this.readRecords(ofKind('record'));
    const id = (this.pair.id ??= records[0]?.id);
    if (!id) return void this.waiting.push(...ofKind('chunk'));

    // Drops and revivals come first: they decide whether the rest is wanted, and bring back the trash.
    const marks = records.filter(({ record }) => outlivesDrop(record));
    if (marks.length > 0) await store.write(id, (writer) => this.keep(writer, marks));
    await store.write(id, async (writer) => {
      this.dropped = writer.session.dropped;
      if (this.dropped) return void this.damaged.splice(0);
      const chunks = await this.keepChunks(writer, ofKind('chunk'));
      const all = new Map(writer.session.records);
      for (const { name, record } of records) all.set(hashIn(name), record);
      const complete = new Set(completeSnapshots(all, chunks).map(({ hash }) => hash));
      const isWhole = ({ name, record }: Arrived): boolean =>
        record.kind === 'snapshot' ? complete.has(hashIn(name)) : hasItsChunks(record, chunks);
      this.waiting.push(...records.filter((each) => !isWhole(each)).map(({ path }) => path));
      await this.keep(writer, records.filter(isWhole));
      if (this.changed) await recordPrefixes(writer);
    });
    if (!this.dropped) return;
    const content = records.filter(({ record }) => !outlivesDrop(record));
    const trashed = await this.keepInTrash(id, content, ofKind('chunk'));
    const warning = (this.changed || trashed) && unseenDropWarning(this.ctx, id);
    if (warning) this.ctx.report.warn(warning);
  }

  /**
   * A push removes a dropped session's content from the target, which may have its only copy. So the trash takes
   * what it lacks. A purged session comes back to the trash only with turns that the purge had not seen.
   */
  private keepInTrash(id: string, records: Arrived[], chunkPaths: string[]): Promise<boolean> {
    const { store } = this.ctx;
    return store.trash.write(id, async (writer) => {
      const byHash = new Map(records.map(({ name, record }) => [hashIn(name), record]));
      const { names } = writer.session;
      if (names.length === 0 && unseenIn(store.session(id), byHash).length === 0) return false;
      const held = new Set(names.filter(isChunkName).map((name) => this.target.codec.pathOf(id, name)));
      for (const path of chunkPaths.filter((each) => !held.has(each))) {
        const file = await this.open(path);
        if (file) await writer.receive(file.name, file.bytes);
      }
      for (const { name, bytes } of records)
        if (!writer.session.records.has(hashIn(name))) await writer.receive(name, bytes);
      return writer.wrote;
    });
  }

  private async open(path: string): Promise<SessionFile | undefined> {
    const bytes = await this.read(path);
    return bytes && this.target.codec.decode(path, bytes);
  }

  private async readRecords(paths: string[]): Promise<Arrived[]> {
    const records: Arrived[] = [];
    for (const path of paths) {
      const file = await this.open(path);
      const record = file && sha256(file.bytes) === hashIn(file.name) && parseRecord(file.bytes);
      if (file && record) records.push({ ...file, path, record });
      else this.damaged.push(path);
    }
    return records;
  }

  private async keep(writer: SessionWriter, records: Arrived[]): Promise<void> {
    for (const { path, name, bytes } of records) {
      if (!writer.session.records.has(hashIn(name)))
        this.changed = (await writer.receive(name, bytes)) || this.changed;
      this.noteSound(path);
    }
  }

  /** Returns the hashes of all the chunks that the session then has. */
  private async keepChunks(writer: SessionWriter, paths: string[]): Promise<Set<string>> {
    const chunks = new Set(writer.session.chunks);
    for (const path of paths) {
      const file = await this.open(path);
      const isNew = !!file && !chunks.has(hashIn(file.name));
      if (
        file &&
        (await (isNew ? writer.receive(file.name, file.bytes) : matchesName(file.name, file.bytes)))
      ) {
        chunks.add(hashIn(file.name));
        this.changed ||= isNew;
        this.noteSound(path);
      } else this.damaged.push(path);
    }
    return chunks;
  }

  private noteSound(path: string): void {
    this.target.ledger.noteSound(path, this.pair.files.get(path) ?? '');
  }
}
