import { AGENT_NAMES, loadAgents } from '../agents/registry.js';
import type { Context } from '../sessions/context.js';
import { allBriefs, liveRows } from '../sessions/listing.js';
import { errorMessage } from '../system/errors.js';
import { saveSession } from './save.js';
import { Stamps } from './stamps.js';

/** Saves what has been added to saved sessions since. Returns the ids of those that could not be read. */
export async function refreshSessions(ctx: Context): Promise<string[]> {
  const live = (await allBriefs(ctx)).filter(({ status }) => status === 'live');
  const versions = new Map(live.map(({ id, version }) => [id, version]));
  const inUse = new Set(live.map(({ agent }) => agent));
  const stamps = new Stamps(ctx.host);
  const failed: string[] = [];
  // The code of this repo's latest session can change while its transcript does not.
  const here = await ctx.checkout();
  const [current] = here
    ? await liveRows(ctx, { keys: here.keys, wanted: ({ messages }) => messages > 0, limit: 1 })
    : [];
  await ctx.store.batch(async () => {
    for (const agent of await loadAgents(AGENT_NAMES.filter((name) => inUse.has(name)))) {
      // A running session's side files can grow while its transcript stands still.
      const running = await agent.running(ctx.host);
      const sessions = await agent.list(ctx.host);
      ctx.listed.set(agent, sessions);
      for (const session of sessions) {
        const { id } = session;
        if (
          !versions.has(id) ||
          (stamps.has(session, versions.get(id)) && !running.has(id) && id !== current?.id)
        )
          continue;
        const local = { ...session, agent };
        ctx.report.progress(`Checking ${local.id.slice(0, 8)} for new turns`);
        try {
          await saveSession(ctx, local, { trigger: 'refresh', code: 'auto' });
          stamps.add(local, ctx.store.session(id), 'refresh');
        } catch (error) {
          ctx.report.warn(`Could not save the newest turns of ${local.id}: ${errorMessage(error)}`);
          failed.push(local.id);
        }
      }
    }
  });
  ctx.listed.clear();
  await stamps.save();
  return failed;
}
