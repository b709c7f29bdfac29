import { mkdtemp, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DxError, isUnwritable } from '../system/errors.js';
import { makeFolder, namesIn, statIfPresent, syncFolder, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { withLock, yielding } from '../system/lock.js';
import { isAlive } from '../system/processes.js';
import { checkFormat, dataFolder, FORMAT_VERSION, SESSION_ID } from './format.js';
import { idOfLine, IndexFile, IndexMoved, inOrder } from './index-file.js';
import { rowOf } from './row-of.js';
import { formatRow } from './rows.js';
import { type RecordCache, Session } from './session.js';
import { Trash } from './trash.js';
import { SessionWriter } from './writer.js';

/** The folder that spreads sessions evenly, also when their ids all start alike. */
export const shardOf = (id: string): string => sha256(id).slice(0, 2);

const idOfIntent = (intent: string): string => intent.split('.')[0] ?? '';

/** After this long the pid in an intent file's name is more likely another process's than a slow writer's. */
const INTENT_LIFE_MS = 3600_000;

/** On ext4 a folder that once held many files stays slow to list, and every command lists `pending/`. */
const CROWD = 1000;

/** A save also looks at its repo's memory, and at the session that it was copied from. */
const RECENT_SESSIONS = 4;

/**
 * The sessions under `data/`. A writer leaves an intent file in `pending/` until the index shows its work,
 * so readers know which rows to distrust and the next writer finishes the job of one that was killed.
 */
export class Store {
  readonly folder: string;
  readonly trash: Trash;
  readonly index: IndexFile;
  private readonly pending: string;
  private created: Promise<void> | undefined;
  private finished: string[] = [];
  private batches = 0;
  private readonly dropped = new Set<string>();
  /** A command asks for one session many times, and it may have thousands of records. */
  private readonly recent = new Map<string, Session>();

  /** `onDropped` hears of every drop, made here or received, and again if a kill cut it short. */
  constructor(
    private readonly host: Host,
    private readonly onDropped?: (ids: string[]) => Promise<void>,
    private readonly cache?: RecordCache,
  ) {
    checkFormat(host.dxHome);
    this.folder = dataFolder(host.dxHome);
    this.trash = new Trash(join(this.folder, 'trash'), host.now);
    this.index = new IndexFile(this.folder, host.self.build);
    this.pending = join(this.folder, 'pending');
  }

  /** Every session folder's id. Slow in a large store: prefer the index, in `listing.ts`. */
  ids(): string[] {
    const sessions = join(this.folder, 'sessions');
    return namesIn(sessions).flatMap((shard) =>
      namesIn(join(sessions, shard)).filter((id) => SESSION_ID.test(id) && shardOf(id) === shard),
    );
  }

  session(id: string): Session {
    const folder = this.folderOf(id);
    const known = this.recent.get(id);
    return this.remember(known?.isCurrent ? known : new Session(id, folder, known ?? this.cache?.read(id)));
  }

  /** Reads every record from its own file. If one is damaged, all later readers see that too. */
  async checkedSession(id: string): Promise<Session> {
    const session = new Session(id, this.folderOf(id));
    if (session.damaged.length > 0) await this.cache?.forget(id);
    return this.remember(session);
  }

  /** Adds files to a session. Afterwards the trash and the index follow its new state. */
  async write<T>(id: string, work: (writer: SessionWriter) => Promise<T>): Promise<T> {
    const writer = new SessionWriter(this.session(id));
    const isNew = writer.session.names.length === 0;
    const intent = `${id}.${process.pid}.${Math.random().toString(36).slice(2, 10)}`;
    await (this.created ??= this.create());
    await writeFile(join(this.pending, intent), '', { mode: 0o600 });
    return this.batch(async () => {
      try {
        return await work(writer);
      } finally {
        if (writer.wrote) {
          const { folder } = writer.session;
          await Promise.all((isNew ? [folder, dirname(folder)] : [folder]).map(syncFolder));
          await this.reconcile(this.remember(writer.reload()));
          await this.cache?.write(writer.session);
          this.finished.push(intent);
        } else await rm(join(this.pending, intent), { force: true });
      }
    });
  }

  /** Updates the index once, after all the writes in `work`. */
  async batch<T>(work: () => Promise<T>): Promise<T> {
    this.batches++;
    try {
      return await work();
    } finally {
      if (--this.batches === 0 && this.finished.length > 0) await this.updateIndex();
    }
  }

  /** Brings the index up to date; with `rebuild`, from the records alone. */
  async updateIndex({ rebuild = false } = {}): Promise<void> {
    const own = this.finished.splice(0);
    await (this.created ??= this.create());
    const done = await withLock(this.index.path, async () => {
      const orphans = namesIn(this.pending).filter((intent) => this.isOrphan(intent));
      for (const intent of orphans) {
        if (SESSION_ID.test(idOfIntent(intent))) await this.reconcile(this.session(idOfIntent(intent)));
      }
      const intents = [...own, ...orphans];
      await this.writeIndex(intents.map(idOfIntent), rebuild);
      return intents;
    });
    const dropped = [...this.dropped];
    this.dropped.clear();
    if (dropped.length > 0) await this.onDropped?.(dropped);
    for (const intent of done) await rm(join(this.pending, intent), { force: true });
    if (done.length > CROWD) await this.renewPending();
    for (const id of this.trash.expired()) if (this.session(id).dropped) await this.trash.purge(id);
  }

  /** The index as it should be, even while others write and when it cannot be mended on disk. */
  async indexLines(): Promise<Iterable<string>> {
    if (namesIn(this.folder).length === 0) return [];
    if (!this.index.isIntact() || namesIn(this.pending).some((intent) => this.isOrphan(intent))) {
      await this.updateIndex().catch((error: unknown) => {
        if (!isUnwritable(error)) throw error;
      });
    }
    const stale = namesIn(this.pending).map(idOfIntent);
    const intact = this.index.isIntact();
    if (intact && stale.length === 0) return { [Symbol.iterator]: () => this.index.lines() };
    const fresh = await this.linesOf(intact ? stale : this.ids());
    const kept = intact ? [...this.index.lines()].filter((line) => !fresh.has(idOfLine(line))) : [];
    return inOrder([...kept, ...fresh.values()]);
  }

  /** The sessions that changed since the index had this stamp. Undefined if any may have. */
  changedSince(stamp: string): string[] | undefined {
    return namesIn(this.pending).length === 0 ? this.index.changedSince(stamp) : undefined;
  }

  private folderOf(id: string): string {
    if (!SESSION_ID.test(id)) throw new DxError(`"${id}" is not a session id; list them with: dx log`);
    return join(this.folder, 'sessions', shardOf(id), id);
  }

  private remember(session: Session): Session {
    this.recent.delete(session.id);
    this.recent.set(session.id, session);
    for (const id of [...this.recent.keys()].slice(0, -RECENT_SESSIONS)) this.recent.delete(id);
    return session;
  }

  private async reconcile(session: Session): Promise<void> {
    await this.trash.reconcile(session);
    if (session.dropped) this.dropped.add(session.id);
  }

  private isOrphan(intent: string): boolean {
    if (!isAlive(Number(intent.split('.')[1]))) return true;
    const written = statIfPresent(join(this.pending, intent))?.mtimeMs ?? Infinity;
    return this.host.now().getTime() - written > INTENT_LIFE_MS;
  }

  private async writeIndex(ids: string[], rebuild: boolean): Promise<void> {
    for (;;) {
      const stamp = this.index.stamp();
      try {
        if (this.index.isIntact() && !rebuild) return await this.index.update(await this.linesOf(ids), stamp);

        return await this.index.replace((await this.linesOf(this.ids())).values(), stamp);
      } catch (error) {
        // This process slept and lost the lock. Its rows may be stale, so it starts over.
        if (!(error instanceof IndexMoved)) throw error;
      }
    }
  }

  private async linesOf(ids: string[]): Promise<Map<string, string | undefined>> {
    const lines = new Map<string, string | undefined>();
    for await (const id of yielding(new Set(ids.filter((each) => SESSION_ID.test(each))))) {
      const session = this.session(id);
      lines.set(id, session.names.length > 0 ? formatRow(rowOf(session)) : undefined);
    }
    return lines;
  }

  /** A rename replaces a folder only if it is empty, and on Windows never. */
  private async renewPending(): Promise<void> {
    const empty = await mkdtemp(`${this.pending}-`);
    await rename(empty, this.pending).catch(() => rmdir(empty));
  }

  private async create(): Promise<void> {
    await makeFolder(this.pending);
    if (!checkFormat(this.host.dxHome))
      await writeAtomically(join(this.folder, 'format'), `${FORMAT_VERSION}\n`);
  }
}
