import { rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { isMissing } from '../system/errors.js';
import { makeFolder, namesIn, renameOver, statIfPresent, syncFolder } from '../system/files.js';
import { hashIn, isChunkName, SESSION_ID, STORED_NAME } from './format.js';
import { outlivesDrop, type RecordOf, type Records, recordsOf } from './records.js';
import { Session } from './session.js';
import { SessionWriter } from './writer.js';

const KEPT_MS = 30 * 24 * 3600 * 1000;

const seenForm = (digest: string): string => digest.slice(0, 8);

/** What a tombstone says that its writer had seen. */
export const seenIn = ({ records }: Session): string[] => [
  ...new Set(recordsOf(records, 'snapshot').map(([, { digest }]) => seenForm(digest))),
];

/** The snapshots among `content` that no drop of this session is known to have seen. */
export function unseenIn({ records, state }: Session, content: Records): RecordOf<'snapshot'>[] {
  const seen = new Set(
    recordsOf(records, 'tombstone').flatMap(([hash, tombstone]) =>
      state.tombstones.includes(hash) ? (tombstone.seen ?? []) : [],
    ),
  );
  return recordsOf(content, 'snapshot').flatMap(([, each]) =>
    seen.has(seenForm(each.digest)) ? [] : [each],
  );
}

async function move(names: readonly string[], from: string, to: string): Promise<void> {
  await makeFolder(to);
  for (const name of names) {
    await renameOver(join(from, name), join(to, name)).catch((error: unknown) => {
      if (!isMissing(error)) throw error;
    });
  }
  await syncFolder(to);
}

/** What this machine removed from dropped sessions. It never syncs. */
export class Trash {
  constructor(
    readonly folder: string,
    private readonly now: () => Date,
  ) {}

  ids(): string[] {
    return namesIn(this.folder).filter((name) => SESSION_ID.test(name));
  }

  session(id: string): Session {
    return new Session(id, join(this.folder, id));
  }

  /** Adds files to a dropped session's content. Its 30 days start again. */
  async write<T>(id: string, work: (writer: SessionWriter) => Promise<T>): Promise<T> {
    const writer = new SessionWriter(this.session(id));
    const result = await work(writer);
    if (writer.wrote) {
      await syncFolder(writer.session.folder);
      await utimes(writer.session.folder, this.now(), this.now());
    }
    return result;
  }

  /** Moves a dropped session's content here, or a revived one's back. */
  async reconcile(session: Session): Promise<void> {
    const here = join(this.folder, session.id);
    if (!session.dropped) {
      const names = namesIn(here).filter((name) => STORED_NAME.test(name));
      if (names.length === 0) return;
      await move(
        [...names.filter(isChunkName), ...names.filter((name) => !isChunkName(name))],
        here,
        session.folder,
      );
      return this.purge(session.id);
    }
    const content = namesIn(session.folder).filter((name) => {
      const record = session.records.get(hashIn(name));
      return (
        STORED_NAME.test(name) &&
        (record ? !outlivesDrop(record) : isChunkName(name) || session.damaged.includes(name))
      );
    });
    if (content.length === 0) return;
    await move(content, session.folder, here);
    await utimes(here, this.now(), this.now());
  }

  async purge(id: string): Promise<void> {
    await rm(join(this.folder, id), { recursive: true, force: true });
  }

  /** The sessions that have been here for over 30 days. */
  expired(): string[] {
    const cutoff = this.now().getTime() - KEPT_MS;
    return this.ids().filter((id) => (statIfPresent(join(this.folder, id))?.mtimeMs ?? Infinity) < cutoff);
  }
}
