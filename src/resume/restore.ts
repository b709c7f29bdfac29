// Puts a saved conversation where the client looks, without overwriting any turn.
import { randomUUID } from 'node:crypto';
import type { Agent } from '../agents/agent.js';
import { idFor } from '../agents/registry.js';
import type { Position } from '../capture/about.js';
import { carryMemory } from '../capture/memory/carry.js';
import { saveCopies, saveSession } from '../capture/save.js';
import type { Context } from '../sessions/context.js';
import { continuationId, continuationOf, headCovering, takesPlaceOf } from '../sessions/heads.js';
import { savedFiles } from '../sessions/saved-files.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import type { Snapshot } from '../store/snapshots.js';
import { DxError } from '../system/errors.js';
import { shortId } from '../system/text.js';

/** A session in the store, with all that this machine's copies add to it. */
export interface Gathered {
  agent: Agent;
  session: Session;
  isRunning: boolean;
}

export async function gather(ctx: Context, agent: Agent, id: string): Promise<Gathered> {
  await saveCopies(ctx, agent, id, { trigger: 'resume' });
  return { agent, session: ctx.store.session(id), isRunning: (await agent.running(ctx.host)).has(id) };
}

/** Restores a head under a new id, and returns that id. `cut` ends it at an earlier place. */
export async function restoreFork(
  ctx: Context,
  { agent, session }: Gathered,
  head: Head,
  cwd: string,
  {
    id = idFor(agent, randomUUID()),
    cut,
  }: { id?: string; cut?: { offset: number; position: Position } } = {},
): Promise<string> {
  await agent.restore(
    ctx.host,
    { id, cwd },
    { ...savedFiles(session, head, cut?.offset), savedId: session.id, inPlace: false },
  );
  const origin = { id: session.id, about: head.about };
  await saveCopies(ctx, agent, id, { trigger: 'resume', origin, position: cut?.position });
  return id;
}

/** The snapshot that equals, byte for byte, the copy which a restore would replace. */
async function saveOccupant(
  ctx: Context,
  agent: Agent,
  id: string,
  cwd: string,
): Promise<Snapshot | undefined> {
  const copy = agent.copyAt(ctx.host, { id, cwd }, await agent.find(ctx.host, id));
  if (!copy) return undefined;
  const saved = await saveSession(ctx, { ...copy, agent }, { trigger: 'resume', thorough: true });
  if (!saved)
    throw new DxError(
      `Session ${shortId(id)} was dropped meanwhile; bring it back with: dx undrop ${shortId(id)}`,
    );
  return saved.snapshot;
}

/** Restores a head of a session that is not running, and returns the id under which it continues. */
export async function restoreHead(
  ctx: Context,
  gathered: Gathered,
  chosen: Head,
  cwd: string,
): Promise<string> {
  const { agent } = gathered;
  const { id } = gathered.session;
  const occupant = await saveOccupant(ctx, agent, id, cwd);
  const session = ctx.store.session(id);
  const head = headCovering(session, chosen.hash) ?? chosen;
  const wentOnElsewhere = !!continuationOf(ctx.store, agent, session, head);
  const isFree = !wentOnElsewhere && (!occupant || takesPlaceOf(session, head, occupant.hash));
  if (isFree && ((await agent.canReplace?.(ctx.host, id, savedFiles(session, head))) ?? true)) {
    if ((await agent.running(ctx.host)).has(id)) throw runningError(id);
    const inPlace = occupant?.hash === head.hash;
    await agent.restore(ctx.host, { id, cwd }, { ...savedFiles(session, head), savedId: id, inPlace });
    const checkout = await ctx.checkout(cwd);
    if (checkout) await carryMemory(ctx, agent, checkout, { start: false });
    return id;
  }

  const ownId = continuationId(ctx.store, agent, id, head.digest);
  ctx.report.note(
    session.state.heads.length > 1
      ? `Another head of ${shortId(id)} keeps its place, so this one continues as ${ownId}.`
      : `${agent.label} cannot bring a copy of ${shortId(id)} past a rewind, so it continues as ${ownId}.`,
  );
  const own = await gather(ctx, agent, ownId);
  if (own.isRunning) throw runningError(ownId);
  const { latest } = own.session.state;
  return latest
    ? restoreHead(ctx, own, latest, cwd)
    : restoreFork(ctx, { ...gathered, session }, head, cwd, { id: ownId });
}

export function runningError(id: string): DxError {
  return new DxError(
    `Session ${shortId(id)} is running now; to continue in a copy of it, run: dx resume ${shortId(id)} --fork`,
  );
}
