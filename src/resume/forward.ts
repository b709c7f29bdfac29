// Keeps the agent's own copies of a session current, so that its own ways to resume give every turn.
import { utimes } from 'node:fs/promises';
import type { Agent } from '../agents/agent.js';
import { saveSession } from '../capture/save.js';
import type { Checkout } from '../git/checkout.js';
import type { Context } from '../sessions/context.js';
import { continuationOf, headInPlaceOf, isReceived } from '../sessions/heads.js';
import { copiesOf, type LocalCopy } from '../sessions/local-copies.js';
import { notePlaced } from '../sessions/placed.js';
import { savedFiles } from '../sessions/saved-files.js';
import type { Head } from '../store/heads.js';
import { lineage } from '../store/snapshots.js';
import { isFolder, statIfPresent } from '../system/files.js';
import { folderIn } from './destination.js';
import { restoreHead } from './restore.js';

export interface Ahead {
  head: Head;
  /** The digest of the messages that it shares with the copy. */
  shared: string | undefined;
}

export interface Standing {
  /** What goes on from a copy that could not be replaced, as when a client has it open. */
  ahead?: Ahead;
  /** The folder of each copy, where that is known. */
  folders: string[];
  /** True if a copy was placed or replaced. */
  changed: boolean;
}

async function place(ctx: Context, agent: Agent, id: string, head: Head, cwd: string): Promise<void> {
  const { host } = ctx;
  await restoreHead(ctx, { agent, session: ctx.store.session(id), isRunning: false }, head, cwd);
  const find = async (): Promise<ReturnType<Agent['copyAt']>> =>
    agent.copyAt(host, { id, cwd }, await agent.find(host, id));
  const placed = await find();
  // Clients take the newest file for the newest session.
  const time = new Date(Math.min(Date.parse(head.lastAt ?? head.at), host.now().getTime()));
  if (placed && statIfPresent(placed.location)?.isFile()) await utimes(placed.location, time, time);
  const dated = await find();
  if (dated) await notePlaced(host, dated);
}

/** The head with turns that a copy lacks, if the copy has none of its own. It may be in a continuation. */
async function aheadOf(ctx: Context, copy: LocalCopy): Promise<(Ahead & { fits: boolean }) | undefined> {
  const saved = await saveSession(ctx, copy, { trigger: 'refresh' });
  const head = saved && headInPlaceOf(saved.session, saved.snapshot.hash);
  if (!head) return undefined;
  const shared = [...lineage(saved.snapshot)].find(({ hash }) => head.covers.has(hash))?.digest;
  const continued = continuationOf(ctx.store, copy.agent, saved.session, head)?.state.latest;
  if (continued) return { head: continued, shared, fits: false };
  if (head.digest === saved.snapshot.digest) return undefined;
  const fits = await copy.agent.canReplace?.(ctx.host, copy.id, savedFiles(saved.session, head));
  return { head, shared, fits: (fits ?? true) && !isReceived(saved.session, head) };
}

/** Brings each idle copy forward. With none, it places the session in the first of `clones` if `placeNew`. */
export async function bringForward(
  ctx: Context,
  agent: Agent,
  id: string,
  { clones, placeNew, isOpen }: { clones: Pick<Checkout, 'root'>[]; placeNew: boolean; isOpen: boolean },
): Promise<Standing> {
  const { latest, snapshots } = ctx.store.session(id).state;
  const standing: Standing = { folders: [], changed: false };
  if (!latest || agent.isHandoverOnly?.([...latest.files.values()])) return standing;
  const inClones = clones.map(({ root }) => folderIn(root, latest.about));
  const copies = await copiesOf(ctx, [agent], id);
  const [first] = inClones;
  if (
    copies.length === 0 &&
    placeNew &&
    first &&
    !isReceived(ctx.store.session(id), latest) &&
    !continuationOf(ctx.store, agent, ctx.store.session(id), latest)
  ) {
    await place(ctx, agent, id, latest, first);
    return { folders: [first], changed: true };
  }
  const ranIn = [...new Set(snapshots.map(({ about }) => about.cwd))].filter(isFolder);
  for (const copy of copies) {
    const cwd = [copy.cwd ?? [], inClones, clones.map(({ root }) => root), ranIn]
      .flat()
      .find((folder) => isFolder(folder) && agent.copyAt(ctx.host, { id, cwd: folder }, [copy]));
    if (cwd) standing.folders.push(cwd);
    const ahead = await aheadOf(ctx, copy);
    if (!ahead) continue;
    if (!cwd || !ahead.fits || isOpen || (await agent.running(ctx.host)).has(id)) standing.ahead = ahead;
    else {
      await place(ctx, agent, id, ahead.head, cwd);
      standing.changed = true;
    }
  }
  return standing;
}
