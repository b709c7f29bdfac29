import { loadAgents } from '../agents/registry.js';
import type { Context } from '../sessions/context.js';
import { currentSession, newest } from '../sessions/current.js';
import { liveRows } from '../sessions/listing.js';
import { copiesOf, listCopies, type LocalCopy } from '../sessions/local-copies.js';
import { findRef, onlyMatch } from '../sessions/refs.js';
import { renameSession, reviveSession } from '../store/marks.js';
import { DxError } from '../system/errors.js';
import { oneLine } from '../system/text.js';
import { type Saved, saveSession } from './save.js';

export interface SnapRequest {
  /** By default, the current session. */
  ref?: string;
  agent?: string;
  name?: string;
  code: boolean;
}

/** The copies of a saved session, else of one that only the agent has. */
async function findByRef(ctx: Context, ref: string, agentNames: string[]): Promise<LocalCopy[]> {
  const agents = await loadAgents(agentNames);
  const exact = await copiesOf(ctx, agents, ref);
  if (exact.length > 0) return exact;
  const row = await findRef(ctx, ref, await liveRows(ctx));
  const copies = row
    ? await copiesOf(ctx, await loadAgents([row.agent]), row.id)
    : (await listCopies(ctx.host, agents)).filter(({ id }) => id.startsWith(ref));
  const sessions = [...new Set(copies.map(({ id }) => id))].map((id) => ({ id }));
  if (onlyMatch(ref, sessions)) return copies;
  throw new DxError(
    row
      ? `Session ${row.id} is saved, and ${row.agent} has no copy of it here; bring it back with: dx resume ${row.id}`
      : `No session of ${agentNames.join(' or ')} on this machine fits "${oneLine(ref)}"; check the id, or name its agent with --agent.`,
  );
}

async function findCurrent(ctx: Context, agentNames: string[]): Promise<LocalCopy[]> {
  const [agents, checkout] = await Promise.all([loadAgents(agentNames), ctx.checkout()]);
  const current = await currentSession(ctx, { agents, checkout, variables: ctx.host.env });
  if (current) return [current.local];
  const labels = agents.map(({ label }) => label).join(' or ');
  throw new DxError(
    `${labels} has no session in ${checkout?.root ?? ctx.host.cwd}; start one there, or name one with: dx snap <id>`,
  );
}

/** A session that was saved before, and is only being named now, is not what the checkout is busy with. */
async function isPast(ctx: Context, { id, agent }: LocalCopy): Promise<boolean> {
  if (!ctx.store.session(id).state.latest) return false;
  const current = await currentSession(ctx, {
    agents: [agent],
    checkout: await ctx.checkout(),
    variables: ctx.host.env,
  });
  return current?.local.id !== id;
}

/** Saves a session by hand. Naming a dropped session brings it back. */
export async function snap(ctx: Context, request: SnapRequest): Promise<Saved> {
  const agentNames = request.agent ? [request.agent] : (await ctx.settings()).agents;
  const copies = await (request.ref ? findByRef(ctx, request.ref, agentNames) : findCurrent(ctx, agentNames));
  const local = (copies.length > 1 && (await newest(ctx, copies))) || copies[0];
  if (!local) throw new DxError('The session vanished before it could be saved.');
  return ctx.store.batch(async () => {
    if (request.ref) await reviveSession(ctx.host, ctx.store, local.id);
    const past = !!request.ref && (await isPast(ctx, local));
    for (const other of copies.filter((copy) => copy !== local))
      await saveSession(ctx, other, { trigger: 'refresh' });
    const saved = await saveSession(ctx, local, {
      trigger: 'snap',
      position: past ? undefined : 'now',
      here: await ctx.checkout(),
      code: request.code ? (past ? 'named' : 'save') : undefined,
    });
    if (!saved)
      throw new DxError(`Session ${local.id} was dropped; to save it again, name it: dx snap ${local.id}`);
    if (request.name !== undefined) await renameSession(ctx.host, ctx.store, local.id, request.name);
    return { ...saved, session: ctx.store.session(local.id) };
  });
}
