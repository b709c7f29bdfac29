// The merge, written once for every kind of target: each side gains the files that it lacks.
import pMap from 'p-map';
import type { Context } from '../sessions/context.js';
import { isChunkName } from '../store/format.js';
import { isMemoryId } from '../store/memories.js';
import type { Session } from '../store/session.js';
import { isMissing } from '../system/errors.js';
import { yielding } from '../system/lock.js';
import { count } from '../system/text.js';
import type { HeldBack, Strayed, Upload } from './gate.js';
import type { OpenTarget } from './open-target.js';
import { compare, type Difference, type Pair } from './pair.js';
import { Receiver } from './receive.js';
import { formatFiles } from './target-format.js';
import { IRREGULAR, type View } from './targets/target.js';

/** What is wrong with a session's folder on the target. */
export interface Problem {
  /** Null if nothing in the folder could be read. */
  id: string | null;
  folder: string;
  fault: 'damaged' | 'incomplete' | 'lost' | 'irregular';
  paths: string[];
}

export interface SyncResult {
  target: string;
  /** Session ids, as are `received` and `dropped`, which holds those that a received drop moved to the trash. */
  sent: string[];
  received: string[];
  dropped: string[];
  held: HeldBack[];
  /** Sessions that stay here because they also worked in an excluded repo. */
  strayed: Strayed[];
  problems: Problem[];
}

const sessionOf = ({ store }: Context, { id }: Pair): Session | undefined =>
  id === undefined ? undefined : store.session(id);

export const differenceOf = (ctx: Context, target: OpenTarget, pair: Pair): Difference =>
  compare(target, pair, sessionOf(ctx, pair));

/** Takes in the files of these pairs. `wanted` can spare those that a push need not know about. */
export async function receive(
  ctx: Context,
  target: OpenTarget,
  pairs: Pair[],
  wanted: (difference: Difference) => boolean,
): Promise<Pick<SyncResult, 'received' | 'dropped' | 'problems'>> {
  const result: Pick<SyncResult, 'received' | 'dropped' | 'problems'> = {
    received: [],
    dropped: [],
    problems: [],
  };
  const work: { pair: Pair; paths: string[]; lost: string[] }[] = [];
  for await (const pair of yielding(pairs.filter(({ files, known }) => files.size + known.length > 0))) {
    const difference = differenceOf(ctx, target, pair);
    if (wanted(difference)) work.push({ pair, paths: difference.unchecked, lost: difference.lost });
  }
  let done = 0;
  await target.storage.reading(
    work.flatMap(({ paths }) => paths),
    (read) => {
      const take = async ({ pair, paths, lost }: (typeof work)[number]): Promise<void> => {
        ctx.report.progress(`Receiving ${++done} of ${count(work.length, 'session')}`);
        const wasLive = sessionOf(ctx, pair)?.state.about !== undefined;
        const receiver = new Receiver(ctx, target, pair, read);
        if (paths.length > 0) await receiver.receive(paths);
        const { id = null, folder } = pair;
        if (id && !isMemoryId(id) && receiver.changed && (wasLive || !receiver.dropped))
          result[receiver.dropped ? 'dropped' : 'received'].push(id);
        const irregular = [...pair.files].flatMap(([path, stamp]) => (stamp === IRREGULAR ? [path] : []));
        const faults: [Problem['fault'], string[]][] = [
          ['irregular', irregular],
          ['damaged', receiver.damaged],
          ['incomplete', receiver.waiting],
          ['lost', receiver.dropped ? [] : lost],
        ];
        const [fault, faulty] = faults.find(([, each]) => each.length > 0) ?? [];
        if (fault && faulty) result.problems.push({ id, folder, fault, paths: faulty });
      };
      return ctx.store.batch(() => pMap(work, take, { concurrency: 4 }));
    },
  );
  return result;
}

/** What a push would send and remove. */
export async function outgoing(
  ctx: Context,
  target: OpenTarget,
  pairs: Pair[],
): Promise<{ uploads: Upload[]; remove: string[] }> {
  const uploads: Upload[] = [];
  const remove: string[][] = [];
  for await (const pair of yielding(pairs)) {
    const { unsent, surplus } = differenceOf(ctx, target, pair);
    if (pair.id && unsent.length > 0)
      uploads.push({ id: pair.id, names: unsent, isFirst: pair.files.size === 0 && !pair.lacks });
    remove.push(surplus);
  }
  return { uploads, remove: remove.flat() };
}

/** By path, the files that a push wrote, with their stamps where those are known without a listing. */
export type Written = ReadonlyMap<string, string | undefined>;

/** Undefined if another machine got there first. */
export async function send(
  ctx: Context,
  target: OpenTarget,
  uploads: Upload[],
  change: { remove: string[]; forget: boolean; files: [string, Buffer][] },
): Promise<{ view: View; written: Written } | undefined> {
  const { codec, storage } = target;
  const written = new Map<string, string | undefined>();
  if (
    uploads.length + change.remove.length + change.files.length === 0 &&
    target.hasFormatFile &&
    !change.forget
  )
    return { view: target.view, written };
  async function* files(): AsyncGenerator<[string, Buffer]> {
    if (!target.hasFormatFile) yield* await formatFiles(target.identity);
    yield* change.files;
    for (const [index, { id, names }] of uploads.entries()) {
      ctx.report.progress(`Sending ${index + 1} of ${count(uploads.length, 'session')}`);
      const session = ctx.store.session(id);
      for (const name of names.toSorted((a, b) => Number(isChunkName(b)) - Number(isChunkName(a)))) {
        // The session may be dropped at any moment.
        const bytes = await session.stored(name).catch((error: unknown) => {
          if (!isMissing(error)) throw error;
        });
        if (!bytes) continue;
        const [path, content] = [codec.pathOf(id, name), codec.encode({ id, name, bytes })];
        written.set(path, target.view.stampOf?.(content));
        yield [path, content];
      }
    }
  }
  const view = await storage.write({ ...change, files: files() });
  return view && { view, written };
}
