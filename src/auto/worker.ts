// What a hook starts: records the waiting notes, syncs, and leaves word for the sessions that are open.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Agent } from '../agents/agent.js';
import {
  forgetLive,
  hasStop,
  isTimerRunning,
  leaveMessages,
  type Message,
  setTimer,
  sweepLive,
} from '../hooks/live.js';
import { drainSpool } from '../hooks/spool/drain.js';
import type { SessionEvent } from '../hooks/spool/session.js';
import type { Context } from '../sessions/context.js';
import { liveRows } from '../sessions/listing.js';
import { copiesOf } from '../sessions/local-copies.js';
import { isOnlyPlaced } from '../sessions/placed.js';
import { pullFirst } from '../sync/auto.js';
import { heldElsewhere, heldElsewhereInWords } from '../sync/held-list.js';
import { oneLine, shortId } from '../system/text.js';
import { ago, isRecent } from '../system/time.js';
import { BREAK_MS, catchUpSession } from './catch-up.js';
import { syncUnattended } from './exchange.js';
import { tellOfDrops } from './messages.js';

/** How long a prompt after a break waits for a pull. */
const PROMPT_PATIENCE_MS = 2500;

/** A client is still running while its last hook does. */
const EXIT_PATIENCE_MS = 3000;

/** What a session that has just started should know of this repo's work on other machines. */
async function news({ ctx, agent, id }: SessionEvent): Promise<Message[]> {
  const { host } = ctx;
  const checkout = await ctx.checkout();
  if (!checkout) return [];
  const messages = heldElsewhere(ctx, { keys: checkout.keys })
    .filter((each) => each.id !== id && isRecent(each.lastAt, host.now()))
    .map((each) => ({ about: each.id, text: heldElsewhereInWords(each, host.now()) }));
  if (isTimerRunning(host, `${id}.chosen`)) return messages;
  const [newest] = await liveRows(ctx, { keys: checkout.keys, wanted: (row) => row.messages > 0, limit: 1 });
  const { origin } = ctx.store.session(id).state.about ?? {};
  if (!newest || [id, origin].includes(newest.id) || !isRecent(newest.updatedAt, host.now())) return messages;
  const copies = newest.agent === agent.name ? await copiesOf(ctx, [agent], newest.id) : [];
  // What this machine has only placed is from elsewhere, even if two machines share a name.
  if (newest.machine === host.machine && !copies.some((copy) => isOnlyPlaced(host, copy))) return messages;
  const text = `This repo's newest session is from ${oneLine(newest.machine, 40)} (${ago(newest.updatedAt, host.now())}). To continue it, run: dx resume ${shortId(newest.id)}`;
  return [...messages, { about: newest.id, text }];
}

async function started(event: SessionEvent): Promise<void> {
  const { ctx, agent, id } = event;
  await catchUpSession(ctx, agent, id);
  if ((await ctx.settings()).autoSync) {
    await syncUnattended(ctx, {});
    await setTimer(ctx.host, `${id}.checked`, BREAK_MS);
  }
  await leaveMessages(ctx.host, `${id}.say`, await news(event));
  await sweepLive(ctx.host);
}

/** A copy that was left behind while it was open can be brought forward now. */
async function closed({ ctx, agent, id }: SessionEvent): Promise<void> {
  if (!hasStop(ctx.host, id)) return;
  const deadline = performance.now() + EXIT_PATIENCE_MS;
  while ((await agent.running(ctx.host)).has(id) && performance.now() < deadline) await sleep(50);
  await catchUpSession(ctx, agent, id, { isNewClient: true });
}

export async function work(given: Context): Promise<void> {
  const { folders, events } = await drainSpool(given, { isWorker: true });
  const follow = (kind: string, action: (event: SessionEvent) => Promise<void>): Promise<unknown> =>
    Promise.allSettled(events.filter((event) => event.kind === kind).map(action));
  for (const { ctx, kind, id } of events) {
    if (!(await ctx.settings()).autoSync) await forgetLive(ctx.host, `${id}.checked`);
    else if (kind !== 'start') await setTimer(ctx.host, `${id}.checked`, BREAK_MS);
  }
  if (events.some(({ ctx, id }) => ctx.store.session(id).dropped)) await tellOfDrops(given);
  await follow('close', closed);
  await follow('start', started);

  // The settings of the repo in which it happened decide. A start sends what an earlier push could not.
  const byTarget = new Map<string | undefined, Context>();
  const contexts = new Map([...folders].map((folder) => [folder, given.fresh(folder)]));
  for (const { ctx } of events) contexts.set(ctx.host.cwd, ctx);
  for (const [folder, own] of contexts) {
    const ctx = existsSync(folder) ? own : given;
    const { autoSync, sync } = await ctx.settings();
    if (autoSync) byTarget.set(sync, ctx);
  }
  const after = events.some(({ kind }) => kind === 'start') ? 'start' : 'turn';
  for (const ctx of byTarget.values()) await syncUnattended(ctx, { push: true, after });
}

/** For a prompt after a break, whose hook waits for this. */
export async function check(ctx: Context, agent: Agent, id: string): Promise<void> {
  await setTimer(ctx.host, `${id}.checked`, BREAK_MS);
  const stale = await pullFirst(ctx, PROMPT_PATIENCE_MS);
  await catchUpSession(ctx, agent, id);
  if (stale)
    await leaveMessages(ctx.host, `${id}.say`, [{ about: ctx.host.now().toISOString(), text: stale }]);
}
