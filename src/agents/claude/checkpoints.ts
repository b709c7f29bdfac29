// The checkpoints of `/rewind`. Each names the real folder of every file, and the client skips a file whose folder
// is another now. So after a move, those of the session's own files are written again with this clone's folders.
import { dirname, join, sep } from 'node:path';
import { asObject, asString, type JsonObject } from '../../system/json.js';
import { isContainedPath } from '../../system/paths.js';

/** The client forgets older ones. */
const KEPT = 100;

interface Checkpoint {
  record: JsonObject;
  /** The first backups of the files that its turn went on to change, by message and path. */
  deltas: Map<string, JsonObject>;
}

export class Checkpoints {
  readonly signs = ['"file-history-snapshot"', '"file-history-delta"'];
  private readonly byMessage = new Map<unknown, Checkpoint>();

  /** `root` is the real path of the folder in which the session resumes. */
  constructor(private readonly root: string) {}

  read(record: JsonObject): void {
    const { type, snapshot, messageId, snapshotMessageId, trackingPath } = record;
    if (type === 'file-history-delta')
      this.byMessage.get(snapshotMessageId)?.deltas.set(JSON.stringify([messageId, trackingPath]), record);
    if (type !== 'file-history-snapshot') return;
    const id = asObject(snapshot).messageId;
    this.byMessage.set(id, { record, deltas: this.byMessage.get(id)?.deltas ?? new Map() });
    if (this.byMessage.size > KEPT) this.byMessage.delete(this.byMessage.keys().next().value);
  }

  records(): JsonObject[] {
    return [...this.byMessage.values()].flatMap(({ record, deltas }) => [
      ...this.movedSnapshot(record),
      ...[...deltas.values()].flatMap((delta) => {
        const backup = this.moved(asString(delta.trackingPath) ?? '', delta.backup);
        return backup ? [{ ...delta, backup }] : [];
      }),
    ]);
  }

  private movedSnapshot(record: JsonObject): JsonObject[] {
    const snapshot = asObject(record.snapshot);
    const backups = asObject(snapshot.trackedFileBackups);
    const moved = Object.entries(backups).flatMap(([path, before]) => {
      const backup = this.moved(path, before);
      return backup ? [[path, backup] as const] : [];
    });
    const trackedFileBackups = { ...backups, ...Object.fromEntries(moved) };
    return moved.length > 0 ? [{ ...record, snapshot: { ...snapshot, trackedFileBackups } }] : [];
  }

  /** Undefined if it stays as it is. No link below the root is resolved, so the client still writes through none. */
  private moved(path: string, backup: unknown): JsonObject | undefined {
    const before = asString(asObject(backup).realParentDir);
    const realParentDir = dirname(join(this.root, path));
    const isOwn = isContainedPath(path.replaceAll(sep, '/'));
    return isOwn && before && before !== realParentDir ? { ...asObject(backup), realParentDir } : undefined;
  }
}
