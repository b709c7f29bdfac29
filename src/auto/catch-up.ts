// After a pull: makes the agents' own copies current, and leaves word in the sessions where that cannot be done.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Agent } from '../agents/agent.js';
import { loadAgent } from '../agents/registry.js';
import { cachePath, readSealed, writeSealed } from '../cache/folder.js';
import { type Checkout, knownCheckouts } from '../git/checkout.js';
import { isSameRepo } from '../git/identity.js';
import { isDisabled } from '../hooks/install/machine.js';
import { isTimerRunning, leaveMessages, setTimer } from '../hooks/live.js';
import { bringForward } from '../resume/forward.js';
import type { Context } from '../sessions/context.js';
import { allBriefs } from '../sessions/listing.js';
import { parseRow } from '../store/rows.js';
import { heldElsewhere } from '../sync/held-list.js';
import { errorMessage } from '../system/errors.js';
import { isFolder } from '../system/files.js';
import { relativeInside } from '../system/paths.js';
import { shortId } from '../system/text.js';
import { isRecent } from '../system/time.js';
import { tellSession } from './messages.js';

/** After a longer break, a prompt waits a moment for a pull: the user may have been at another machine. */
export const BREAK_MS = 5 * 60_000;

type Known = ReturnType<typeof knownCheckouts>;

/** This checkout first, then main work trees, as linked ones come and go. */
async function clonesOf(ctx: Context, keys: string[], known: Known): Promise<Checkout[]> {
  const here = await ctx.checkout();
  const rank = (root: string): number => (root === here?.root ? 0 : isFolder(join(root, '.git')) ? 1 : 2);
  const roots = known
    .filter((each) => isSameRepo(each.keys, keys) && existsSync(each.root))
    .map(({ root }) => root);
  const clones: Checkout[] = [];
  for (const root of roots.toSorted((a, b) => rank(a) - rank(b))) {
    const clone = await ctx.checkout(root).catch(() => {});
    if (clone && isSameRepo(clone.keys, keys)) clones.push(clone);
  }
  return clones;
}

/** Makes one session current here, or else stops its next prompt with the reason. */
export async function catchUpSession(
  ctx: Context,
  agent: Agent,
  id: string,
  { placeNew = false, isNewClient = false, known = knownCheckouts(ctx.host) } = {},
): Promise<void> {
  const { host } = ctx;
  const clones = await clonesOf(ctx, ctx.store.session(id).state.about?.repo?.keys ?? [], known);
  const wanted = placeNew && !clones.some((clone) => isDisabled(host, clone));
  const { ahead, folders, changed } = await bringForward(ctx, agent, id, {
    clones,
    placeNew: wanted,
    isOpen: isTimerRunning(host, `${id}.opened`),
  });
  if (ahead && isNewClient) await leaveMessages(host, `${id}.stop`, []);
  const folder =
    folders.find((each) => relativeInside(clones[0]?.root ?? each, each) !== undefined) ?? folders[0];
  await tellSession(ctx, id, { ahead, folder });
  if (changed && (await ctx.settings()).autoSync) await setTimer(host, `${id}.checked`, BREAK_MS);
}

/** For the sessions that arrived, and the last week's that changed or gained a clone since they were last looked at. */
export async function catchUpAgents(ctx: Context, received: string[]): Promise<void> {
  const { host, report } = ctx;
  const path = join(cachePath(host, 'sync'), 'caught-up');
  const before = new Map<string, string>(JSON.parse(readSealed(path, host.self.build) ?? '[]'));
  const after = new Map<string, string>();
  const known = knownCheckouts(host);
  const { agents } = await ctx.settings();
  const arrived = new Set([...received, ...heldElsewhere(ctx).map(({ id }) => id)]);
  await ctx.store.batch(async () => {
    for (const { id, status, agent, version, line } of await allBriefs(ctx)) {
      if (status !== 'live' || !agents.includes(agent)) continue;
      const recent = isRecent(line.slice(0, line.indexOf('\t')), host.now());
      const { repoKeys = [] } = recent ? parseRow(line) : {};
      const placeNew = known.some(({ keys }) => isSameRepo(keys, repoKeys));
      if (placeNew && before.get(id) === version) after.set(id, version);
      if (!arrived.has(id) && (!placeNew || after.has(id))) continue;
      try {
        report.progress(`Bringing ${shortId(id)} up to date for ${agent}`);
        await catchUpSession(ctx, await loadAgent(agent), id, { placeNew, known });
        if (placeNew) after.set(id, ctx.store.session(id).version);
      } catch (error) {
        report.warn(
          `${agent} may have an old copy of ${shortId(id)} (${errorMessage(error)}); use: dx resume ${shortId(id)}`,
        );
      }
    }
  });
  await writeSealed(path, host.self.build, JSON.stringify([...after]));
}
