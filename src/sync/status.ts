// What dx asks of a target without syncing: for `dx sync status` and `dx doctor`.
import { unsavedSessions } from '../capture/refresh.js';
import type { Context } from '../sessions/context.js';
import { allRows } from '../sessions/listing.js';
import { isMemoryId } from '../store/memories.js';
import { yielding } from '../system/lock.js';
import { differenceOf } from './exchange.js';
import { exclusionOf } from './exclusion.js';
import { Gate, type HeldBack, unreadable, type Upload } from './gate.js';
import { chooseTarget, openTarget, withTarget } from './open-target.js';
import { survey } from './survey.js';
import type { TargetSpec } from './targets/spec.js';

export interface SyncStatus {
  target: string;
  kind: TargetSpec['kind'];
  encrypted: boolean;
  /** How many sessions a push would send, and a pull receive. */
  ahead: number;
  behind: number;
  held: HeldBack[];
  /** How many sessions never leave this machine. */
  excluded: number;
}

/** Compares by names alone: it saves, sends and receives nothing. */
export async function syncStatus(ctx: Context, spec: TargetSpec): Promise<SyncStatus> {
  const { grown, unread } = await unsavedSessions(ctx);
  const exclusion = await exclusionOf(ctx);
  const covered = (await allRows(ctx)).flatMap((row) => (exclusion.coversRow(row) ? [row.id] : []));
  return withTarget(ctx, spec, async (locked) => {
    const target = await openTarget(ctx.host, locked);
    const uploads: Upload[] = [];
    let behind = 0;
    const { pairs } = await survey(ctx, target, (row) => !exclusion.coversRow(row));
    for await (const pair of yielding(pairs.filter(({ id }) => !id || !isMemoryId(id)))) {
      const { local: held, unsent, unchecked, surplus } = differenceOf(ctx, target, pair);
      const sendable = new Set(unsent);
      const names = [...held].flatMap(([path, name]) =>
        pair.files.has(path) || !sendable.has(name) ? [] : [name],
      );
      if (pair.id && names.length > 0) uploads.push({ id: pair.id, names, isFirst: pair.files.size === 0 });
      // The content of a session that was dropped here waits for a push, not for a pull.
      const awaitsPush = names.length > 0 && surplus.length > 0;
      if (!awaitsPush && unchecked.some((path) => !held.has(path))) behind++;
    }
    const listed = new Set(uploads.map(({ id }) => id));
    uploads.push(
      ...[...new Set(grown)].flatMap((id) => (listed.has(id) ? [] : [{ id, names: [], isFirst: false }])),
    );
    const { cleared, held, excluded } = await new Gate(ctx, exclusion, {}, true).pass(target, uploads);
    return {
      target: spec.label,
      kind: spec.kind,
      encrypted: !!target.identity,
      ahead: cleared.length,
      behind,
      held: [...held, ...unread.map(unreadable)],
      excluded: new Set([...covered, ...excluded].filter((id) => !isMemoryId(id))).size,
    };
  });
}

/** Undefined if no target is set. Throws an error that says what to do if it cannot be reached or read. */
export async function checkTarget(ctx: Context): Promise<{ label: string; encrypted: boolean } | undefined> {
  if (!(await ctx.settings()).sync) return undefined;
  const spec = await chooseTarget(ctx);
  return withTarget(ctx, spec, async (locked) => ({
    label: spec.label,
    encrypted: !!(await openTarget(ctx.host, locked)).identity,
  }));
}

/** Replaces damaged or missing files, given as names by session id, with the target's. Returns those that it could not. */
export async function refetch(
  ctx: Context,
  wanted: ReadonlyMap<string, readonly string[]>,
): Promise<Map<string, string[]>> {
  return withTarget(ctx, await chooseTarget(ctx), async (locked) => {
    const { codec, view, storage } = await openTarget(ctx.host, locked);
    const left = new Map<string, string[]>();
    const paths: string[] = [];
    for (const [id, names] of wanted) {
      const listed = await view.list(codec.folderOf(id).replace(/\/[^/]+$/, ''));
      paths.push(...names.map((name) => codec.pathOf(id, name)).filter((path) => listed.has(path)));
    }
    await storage.reading(paths, async (read) => {
      for (const [id, names] of wanted) {
        await ctx.store.write(id, async (writer) => {
          for (const name of names) {
            const path = codec.pathOf(id, name);
            const bytes = await read(path);
            const file = bytes && codec.decode(path, bytes);
            if (!(file && (await writer.receive(name, file.bytes))))
              left.set(id, [...(left.get(id) ?? []), name]);
          }
        });
      }
    });
    return left;
  });
}
