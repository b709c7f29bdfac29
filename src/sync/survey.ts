// Finds the sessions that may differ between the store and a target, at a cost that follows the change.
import type { Context } from '../sessions/context.js';
import { eachBrief } from '../sessions/listing.js';
import { type Brief, parseRow, type Row } from '../store/rows.js';
import type { OpenTarget } from './open-target.js';
import type { Pair } from './pair.js';
import { groupByPrefix, type Listing } from './targets/target.js';

export interface Survey {
  pairs: Pair[];
  /** The shards that were looked at. */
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

/** The pairs of these sessions, unless one has done more than gain files, before this process's eyes, since it was sent. */
function onlyGrown({ store }: Context, { ledger }: OpenTarget, changed: Listing): Pair[] | undefined {
  const settled = ledger.mark?.settled ?? [];
  const pairs: Pair[] = [];
  for (const [folder, id] of changed) {
    const sent = settled.find((each) => each.id === id);
    const session = sent && store.session(id);
    const added = sent && session?.addedSince(sent.version);
    if (!sent || !session || !added || session.dropped) return undefined;
    const lacks = { version: session.version, names: [...sent.left, ...added] };
    pairs.push({ folder, id, files: new Map(), known: [], lacks });
  }
  return pairs;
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
  const lately = toSend && isHasty ? changedLately(ctx, target, briefs, toSend) : undefined;
  const changed = lately ?? changedHere(target, briefs, toSend);
  const idOf = idFinder(target, briefs);
  const moved = [...view.shards.keys(), ...ledger.shards.keys()].filter(
    (shard) => view.shards.get(shard) !== ledger.shards.get(shard),
  );
  const changedByShard = groupByPrefix(changed, 2);
  const shards = [...new Set([...moved, ...changedByShard.keys()])];
  const pairs: Pair[] = [];
  for (const shard of shards) {
    const isAsLeft = lately && view.stampOf && !moved.includes(shard);
    const grown = isAsLeft && onlyGrown(ctx, target, changedByShard.get(shard) ?? new Map());
    if (grown) {
      pairs.push(...grown);
      continue;
    }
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
