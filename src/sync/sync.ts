import { carryMemories } from '../capture/memory/carry.js';
import { refreshSessions } from '../capture/refresh.js';
import type { Context } from '../sessions/context.js';
import { isMemoryId } from '../store/memories.js';
import { Choices } from './choices.js';
import { outgoing, type Problem, receive, send, type SyncResult } from './exchange.js';
import { exclusionOf } from './exclusion.js';
import { Gate, type PushConsent, unreadable } from './gate.js';
import { refuseIfMadePublic } from './github.js';
import { heldListChange, receiveHeldLists } from './held-list.js';
import { forgetLedger, type OpenTarget, openTarget, withTarget } from './open-target.js';
import type { Difference } from './pair.js';
import { survey } from './survey.js';
import type { TargetSpec } from './targets/spec.js';
import { updateLedger } from './update-ledger.js';

export interface SyncRequest extends PushConsent {
  pull?: boolean;
  push?: boolean;
  /**
   * Set for a hook's push. It follows that hook's save, so it leaves the agents' other files alone.
   * After a turn it looks only at the sessions that changed; after a session's start, at all.
   */
  after?: 'turn' | 'start';
  /** Leave the target with no history. */
  compact?: boolean;
  /** Read every file on the target again, trusting nothing that earlier syncs found. */
  verify?: boolean;
}

/** Before a push changes a session on the target, it must know of any drop or revival there. */
const concernsPush = ({ unsent, surplus }: Difference): boolean => unsent.length + surplus.length > 0;

const union = (a: string[], b: string[]): string[] => [...new Set([...a, ...b])];

/** Pulls alone, from a target that is already open. */
export async function pullFrom(ctx: Context, target: OpenTarget): Promise<SyncResult> {
  const found = await survey(ctx, target);
  const arrived = await receive(ctx, target, found.pairs, () => true);
  await receiveHeldLists(ctx.host, target);
  await updateLedger(ctx, target, found, target.view, new Map());
  await carryMemories(ctx);
  return { target: target.spec.label, sent: [], held: [], strayed: [], ...arrived };
}

/** Pulls, pushes or both. */
export async function sync(ctx: Context, spec: TargetSpec, request: SyncRequest): Promise<SyncResult> {
  const { host } = ctx;
  const { after } = request;
  if (!request.push)
    return withTarget(ctx, spec, async (locked) => {
      if (request.verify) await forgetLedger(locked);
      return pullFrom(ctx, await openTarget(host, locked));
    });
  const exclusion = await exclusionOf(ctx);
  const gate = new Gate(ctx, exclusion, request);
  let { verify } = request;
  let isHopeful = !!after;
  const unread = after ? [] : await refreshSessions(ctx);
  if (!after) await carryMemories(ctx);
  let received: string[] = [];
  let dropped: string[] = [];
  return withTarget(ctx, spec, async (locked) => {
    if (verify) await forgetLedger(locked);
    verify = false;
    // Turn after turn, nobody else has pushed. A push that succeeds proves that, and spares the fetch.
    const remembered = isHopeful ? await locked.storage.remembered?.() : undefined;
    isHopeful = false;
    const target = await (remembered
      ? openTarget(host, locked, remembered).catch(() => {})
      : openTarget(host, locked));
    if (!target) return undefined;
    if (!target.identity) await refuseIfMadePublic(host, target);

    const found = await survey(ctx, target, (row) => !exclusion.coversRow(row), after === 'turn');
    const arrived = await receive(ctx, target, found.pairs, request.pull ? () => true : concernsPush);
    received = union(received, arrived.received);
    dropped = union(dropped, arrived.dropped);
    const { uploads, remove } = await outgoing(ctx, target, found.pairs);
    const { cleared, held, strayed } = await gate.pass(target, uploads);
    await receiveHeldLists(host, target);
    const keptLocal = new Choices(host, 'kept-local');
    const strays = new Set(
      [...strayed, ...held.filter(({ reason }) => reason === 'unsure')].map(({ id }) => id),
    );
    const cutOff = uploads
      .filter(({ id, isFirst }) => !isFirst && (keptLocal.has(id) || strays.has(id)))
      .map(({ id }) => ({ id, reason: strays.has(id) ? ('strayed' as const) : ('redacted' as const) }));
    const list = await heldListChange(ctx, target, held, cutOff);
    const done = await send(ctx, target, cleared, {
      remove: [...remove, ...list.remove],
      files: list.files,
      forget: !!request.compact && target.storage.keepsHistory,
    });
    await updateLedger(ctx, target, found, done?.view ?? target.view, done?.written ?? new Map());
    if (!done || (remembered && done.view === remembered)) return undefined;
    if (request.pull && !remembered) await carryMemories(ctx);
    await new Choices(host, 'used-targets').add([target.id]);
    held.push(...unread.map(unreadable));
    const removed = new Set(remove);
    const isMended = ({ paths }: Problem): boolean =>
      paths.every((path) => done.written.has(path) || removed.has(path));
    const problems = arrived.problems.filter((problem) => !isMended(problem));
    return {
      target: spec.label,
      sent: cleared.map(({ id }) => id).filter((id) => !isMemoryId(id)),
      received,
      dropped,
      held,
      strayed,
      problems,
    };
  });
}
