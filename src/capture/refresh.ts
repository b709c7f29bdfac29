import { LocalFile } from '../agents/local-file.js';
import { AGENT_NAMES, loadAgents } from '../agents/registry.js';
import { latestEverywhere } from '../code/memory.js';
import type { Checkout } from '../git/checkout.js';
import type { Context } from '../sessions/context.js';
import { allBriefs, liveRows } from '../sessions/listing.js';
import type { LocalCopy } from '../sessions/local-copies.js';
import { isOnlyPlaced } from '../sessions/placed.js';
import { errorMessage } from '../system/errors.js';
import { saveSession } from './save.js';
import { Stamps } from './stamps.js';

/** The local copies of saved sessions that may hold something new, and those of the sessions in `also`. */
async function* copiesToCheck(
  ctx: Context,
  stamps: Stamps,
  also: { has(id: string): boolean },
): AsyncGenerator<LocalCopy> {
  const live = (await allBriefs(ctx)).filter(({ status }) => status === 'live');
  const versions = new Map(live.map(({ id, version }) => [id, version]));
  const inUse = new Set(live.map(({ agent }) => agent));
  for (const agent of await loadAgents(AGENT_NAMES.filter((name) => inUse.has(name)))) {
    // A running session's side files can grow while its transcript stands still.
    const running = await agent.running(ctx.host);
    const sessions = await agent.list(ctx.host);
    ctx.listed.set(agent, sessions);
    for (const session of sessions) {
      const { id } = session;
      if (!versions.has(id)) continue;
      const mayBeNewer = !stamps.has(session, versions.get(id)) || running.has(id) || also.has(id);
      if (mayBeNewer && !isOnlyPlaced(ctx.host, session)) yield { ...session, agent };
    }
  }
  ctx.listed.clear();
}

/** By session, the checkouts in which it is the most recent one. Its code can change there while its transcript does not. */
async function checkoutsByLatest(ctx: Context): Promise<Map<string, string[]>> {
  const roots = new Map<string, string[]>();
  const here = await ctx.checkout();
  const [current] = here
    ? await liveRows(ctx, { keys: here.keys, wanted: ({ messages }) => messages > 0, limit: 1 })
    : [];
  if (current) roots.set(current.id, []);
  for (const { session, root } of latestEverywhere(ctx.host))
    roots.set(session, [...(roots.get(session) ?? []), root]);
  return roots;
}

async function refreshCopy(ctx: Context, local: LocalCopy, roots: string[]): Promise<void> {
  const checkouts: (Checkout | undefined)[] = await Promise.all(
    roots.map((root) => ctx.checkout(root).catch(() => undefined)),
  );
  for (const here of checkouts.length > 0 ? checkouts : [undefined]) {
    const saved = await saveSession(ctx, local, { trigger: 'refresh', code: 'refresh', here });
    // A commit by hand has become part of the session's code, so the session is now at that commit.
    if (saved?.code && saved.isNewState && saved.code.commit !== saved.snapshot.about.commit)
      await saveSession(ctx, local, { trigger: 'refresh', position: 'now', here });
  }
}

/** Saves what has been added to saved sessions since. Returns the ids of those that could not be read. */
export async function refreshSessions(ctx: Context): Promise<string[]> {
  const stamps = new Stamps(ctx.host);
  const roots = await checkoutsByLatest(ctx);
  const failed: string[] = [];
  await ctx.store.batch(async () => {
    for await (const local of copiesToCheck(ctx, stamps, roots)) {
      ctx.report.progress(`Checking ${local.id.slice(0, 8)} for new turns`);
      try {
        await refreshCopy(ctx, local, roots.get(local.id) ?? []);
        stamps.add(local, ctx.store.session(local.id), 'refresh');
      } catch (error) {
        ctx.report.warn(`Could not save the newest turns of ${local.id}: ${errorMessage(error)}`);
        failed.push(local.id);
      }
    }
  });
  await stamps.save();
  return failed;
}

/** The ids of the saved sessions whose turns a refresh would add to, and of those that it could not read. It saves nothing. */
export async function unsavedSessions(ctx: Context): Promise<{ grown: string[]; unread: string[] }> {
  const grown: string[] = [];
  const unread: string[] = [];
  for await (const local of copiesToCheck(ctx, new Stamps(ctx.host), new Set())) {
    const { snapshots } = ctx.store.session(local.id).state;
    const isSaved = (file: LocalFile): boolean => {
      const end = file.wholeLinesEnd();
      return snapshots.some(
        ({ transcript }) => transcript.size >= end && file.startsWith(transcript, !!local.agent.rewrites),
      );
    };
    try {
      const saved = await local.agent.read(ctx.host, local, ({ transcript }) =>
        LocalFile.use(transcript, async (file) => isSaved(file)),
      );
      if (!saved) grown.push(local.id);
    } catch {
      unread.push(local.id);
    }
  }
  return { grown, unread };
}
