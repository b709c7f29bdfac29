// Notes in the ledger what no longer differs after a sync.
import type { Context } from '../sessions/context.js';
import type { Session } from '../store/session.js';
import { yielding } from '../system/lock.js';
import type { Written } from './exchange.js';
import type { Settled } from './ledger.js';
import type { OpenTarget } from './open-target.js';
import { compare, type Pair } from './pair.js';
import type { Survey } from './survey.js';
import { groupByPrefix, IRREGULAR, type Listing, pathPrefix, type View } from './targets/target.js';

/** More sessions than a person has open at once. */
const MOST_SETTLED = 16;

interface Outcome {
  /** True if the folder holds nothing to receive or mend. */
  isQuiet: boolean;
  isOnTarget: boolean;
  /** Undefined while there is something to send. */
  settled: Omit<Settled, 'id'> | undefined;
}

function afterListing(target: OpenTarget, pair: Pair, written: Written, session?: Session): Outcome {
  const { folder, files, known } = pair;
  const sound = target.ledger.soundNear(folder);
  for (const [path, stamp] of files) if (written.has(path) && stamp !== IRREGULAR) sound.set(path, stamp);
  const { unsent, unchecked, lost, surplus, local } = compare(target, pair, session);
  for (const path of known) if (!local.has(path)) sound.delete(path);
  const isQuiet = unchecked.length + lost.length + surplus.length === 0;
  const left = [...local].flatMap(([path, name]) => (files.has(path) ? [] : [name]));
  const settled = session && isQuiet && unsent.length === 0 ? { version: session.version, left } : undefined;
  return { isQuiet, isOnTarget: files.size > 0, settled };
}

function afterAdding(target: OpenTarget, pair: Pair, written: Written, session?: Session): Outcome {
  const left: string[] = [];
  for (const [path, name] of compare(target, pair, session).local) {
    const stamp = written.get(path);
    if (stamp) target.ledger.noteSound(path, stamp);
    else left.push(name);
  }
  const lacks = { version: pair.lacks?.version ?? '', names: left };
  const isSettled = compare(target, { ...pair, lacks }, session).unsent.length === 0;
  return {
    isQuiet: true,
    isOnTarget: true,
    settled: isSettled ? { version: lacks.version, left } : undefined,
  };
}

/** `view` is the target after any change. */
export async function updateLedger(
  { store }: Context,
  target: OpenTarget,
  { pairs, shards, index }: Survey,
  view: View,
  written: Written,
): Promise<void> {
  const { ledger } = target;
  const unlisted = new Set(pairs.flatMap(({ folder, lacks }) => (lacks ? [pathPrefix(folder, 2)] : [])));
  const listed = new Map<string, Listing>();
  for (const shard of shards.filter((each) => !unlisted.has(each)))
    for (const [folder, files] of groupByPrefix(await view.list(shard), 3)) listed.set(folder, files);

  const open = new Set<string>();
  const unsent: string[] = [];
  const sent = new Map(ledger.mark?.settled?.map((each) => [each.id, each]));
  for await (const pair of yielding(pairs)) {
    const { id, folder } = pair;
    const session = id === undefined ? undefined : store.session(id);
    const { isQuiet, isOnTarget, settled } = pair.lacks
      ? afterAdding(target, pair, written, session)
      : afterListing(target, { ...pair, files: listed.get(folder) ?? new Map() }, written, session);
    listed.delete(folder);
    if (!isQuiet) open.add(pathPrefix(folder, 2));
    if (id === undefined) continue;
    ledger.noteVersion(id, !isOnTarget && isQuiet ? undefined : (settled?.version ?? ''));
    sent.delete(id);
    if (!settled) unsent.push(id);
    else if (isOnTarget) sent.set(id, { id, ...settled });
  }
  if (index) ledger.mark = { index, unsent, settled: [...sent.values()].slice(-MOST_SETTLED) };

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
