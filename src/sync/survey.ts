// Finds the sessions that may differ between the store and a target, at a cost that follows the change.
import type { Context } from '../sessions/context.js';
import { eachBrief } from '../sessions/listing.js';
import { versionOf } from '../store/row-of.js';
import { type Brief, parseRow, type Row } from '../store/rows.js';
import { yielding } from '../system/lock.js';
import type { OpenTarget } from './open-target.js';
import { compare, type Pair } from './pair.js';
import { groupByPrefix, IRREGULAR, type Listing, pathPrefix, type View } from './targets/target.js';

export interface Survey {
  pairs: Pair[];
  /** The shards that were listed. */
  shards: string[];
  /** For a push: the stamp of the index, all of whose unsent sessions are among the pairs. */
  index: string | undefined;
}

/** Tells which of the sessions that were never on the target are of interest. */
type ToSend = (row: Row) => boolean;

/** By folder, the ids of the sessions that changed here since both sides last had the same files. */
function changedHere(
  { codec, ledger }: OpenTarget,
  briefs: Iterable<Brief>,
  toSend?: ToSend,
): Map<string, string> {
  const changed = new Map<string, string>();
  let known = 0;
  for (const brief of briefs) {
    const { id, version } = brief;
    const synced = ledger.versions.get(id);
    if (synced !== undefined) known++;
    if (synced === undefined ? toSend?.(parseRow(brief.line)) : synced !== version)
      changed.set(codec.folderOf(id), id);
  }
  if (known === ledger.versions.size) return changed;
  // The store has lost whole sessions.
  const ids = new Set(Array.from(briefs, ({ id }) => id));
  for (const id of ledger.versions.keys()) if (!ids.has(id)) changed.set(codec.folderOf(id), id);
  return changed;
}

/** Like `changedHere`, among the sessions that changed since the last push or that it left. Undefined if those are not known. */
function changedLately(
  { store }: Context,
  { codec, ledger }: OpenTarget,
  briefs: Iterable<Brief>,
  toSend: ToSend,
): Map<string, string> | undefined {
  const { mark } = ledger;
  const since = mark && store.changedSince(mark.index);
  if (!since) return undefined;
  const ids = new Set([...since, ...mark.unsent]);
  const changed = new Map<string, string>();
  for (const { id, line } of briefs) {
    if (ids.size === 0) break;
    if (ids.delete(id) && (toSend(parseRow(line)) || ledger.versions.has(id)))
      changed.set(codec.folderOf(id), id);
  }
  return ids.size === 0 ? changed : undefined;
}

/** Finds the local session that a folder on the target belongs to. Hashing every id is the last resort. */
function idFinder(
  { codec, ledger }: OpenTarget,
  briefs: Iterable<Brief>,
): (folder: string) => string | undefined {
  let all: Map<string, string> | undefined;
  return (folder) => {
    const name = folder.split('/')[2] ?? '';
    if (ledger.versions.has(name) && codec.folderOf(name) === folder) return name;
    all ??= new Map(Array.from(briefs, ({ id }) => [codec.keyId ? codec.folderOf(id) : id, id]));
    const id = all.get(codec.keyId ? folder : name);
    return id && codec.folderOf(id) === folder ? id : undefined;
  };
}

/** With `isHasty`, it trusts that the settings are those of the last push, and that the store has lost nothing. */
export async function survey(
  ctx: Context,
  target: OpenTarget,
  toSend?: ToSend,
  isHasty = false,
): Promise<Survey> {
  const { view, ledger } = target;
  const index = toSend && ctx.store.index.stamp();
  const briefs = await eachBrief(ctx);
  const changed =
    (toSend && isHasty && changedLately(ctx, target, briefs, toSend)) || changedHere(target, briefs, toSend);
  const idOf = idFinder(target, briefs);
  const moved = [...view.shards.keys(), ...ledger.shards.keys()].filter(
    (shard) => view.shards.get(shard) !== ledger.shards.get(shard),
  );
  const changedByShard = groupByPrefix(changed, 2);
  const shards = [...new Set([...moved, ...changedByShard.keys()])];
  const pairs: Pair[] = [];
  for (const shard of shards) {
    const listed = groupByPrefix(await view.list(shard), 3);
    const sound = groupByPrefix(ledger.soundNear(shard), 3);
    for (const folder of new Set([
      ...listed.keys(),
      ...sound.keys(),
      ...(changedByShard.get(shard)?.keys() ?? []),
    ])) {
      const files = listed.get(folder) ?? new Map<string, string>();
      const known = sound.get(folder) ?? new Map<string, string>();
      const isSame =
        files.size === known.size && [...files].every(([path, stamp]) => known.get(path) === stamp);
      if (isSame && !changed.has(folder)) continue;
      pairs.push({ folder, id: changed.get(folder) ?? idOf(folder), files, known: [...known.keys()] });
    }
  }
  return { pairs, shards, index };
}

/** Notes in the ledger what no longer differs. `view` is the target after any change, which wrote `written`. */
export async function updateLedger(
  ctx: Context,
  target: OpenTarget,
  { pairs, shards, index }: Survey,
  view: View,
  written: ReadonlySet<string>,
): Promise<void> {
  const { ledger } = target;
  const open = new Set<string>();
  const left: string[] = [];
  const listed = new Map<string, Listing>();
  for (const shard of shards)
    for (const [folder, files] of groupByPrefix(await view.list(shard), 3)) listed.set(folder, files);
  for await (const pair of yielding(pairs)) {
    const sound = ledger.soundNear(pair.folder);
    const files = listed.get(pair.folder) ?? new Map<string, string>();
    listed.delete(pair.folder);
    for (const [path, stamp] of files) if (written.has(path) && stamp !== IRREGULAR) sound.set(path, stamp);
    const session = pair.id === undefined ? undefined : ctx.store.session(pair.id);
    const { unsent, unchecked, lost, surplus, local: held } = compare(target, { ...pair, files }, session);
    for (const path of pair.known) if (!held.has(path)) sound.delete(path);
    const isQuiet = unchecked.length + lost.length + surplus.length === 0;
    if (!isQuiet) open.add(pathPrefix(pair.folder, 2));
    if (!session) continue;
    const isSettled = isQuiet && unsent.length === 0;
    if (!isSettled) left.push(session.id);
    ledger.noteVersion(
      session.id,
      files.size === 0 && isQuiet ? undefined : isSettled ? versionOf(session) : '',
    );
  }
  if (index) ledger.mark = { index, unsent: left };
  // Another machine may have written to a folder target meanwhile.
  for (const [folder, files] of listed) {
    const sound = ledger.soundNear(folder);
    if ([...files].some(([path, stamp]) => sound.get(path) !== stamp)) open.add(pathPrefix(folder, 2));
  }
  for (const shard of shards) {
    const stamp = view.shards.get(shard);
    if (open.has(shard)) ledger.shards.set(shard, '');
    else if (stamp) ledger.shards.set(shard, stamp);
    else ledger.shards.delete(shard);
  }
  await ledger.save();
}
