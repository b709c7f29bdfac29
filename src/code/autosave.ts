// Saves the checkout along with a session's turns. It changes nothing in the repo, takes no lock there, and never fetches.
import { loadAgents } from '../agents/registry.js';
import type { Checkout } from '../git/checkout.js';
import { inScratch } from '../git/objects.js';
import type { Context } from '../sessions/context.js';
import { latestSession } from '../sessions/current.js';
import { CodeHistory, holdsWork, parentsOf } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import { errorMessage, isUnwritable } from '../system/errors.js';
import { oneLine, shortId } from '../system/text.js';
import { KEPT_BACK, noteGap, openGaps } from './gaps.js';
import { lookAt, modifiedSince, readContent } from './look.js';
import { CheckoutMemory, type Memory } from './memory.js';
import { type CodeMode, type Occasion, whyNothingNew, whyNotItsWork } from './save-rules.js';
import { draftState, lineOf, type SavePoint, storeState } from './save.js';
import { namesCheckout, recall, statesOf } from './standing.js';
import { keyOf } from './trees.js';
import { type CodeSummary, leftOutInWords } from './words.js';

export type { CodeMode };

export interface CodeResult {
  /** The session's code as this checkout has it. */
  code?: CodeSummary;
  /** True if that was stored just now. */
  isNewState?: boolean;
  /** True if `save` was asked for, and git could not. */
  codeFailed?: boolean;
}

interface Scene extends SavePoint {
  ctx: Context;
  checkout: Checkout;
  mode: CodeMode;
  history: CodeHistory;
  memories: CheckoutMemory;
  memory: Memory | undefined;
}

/** Sessions that no hook told dx about are found by their transcripts. */
async function isLatest({ ctx, session, snapshot, checkout, memories }: Scene): Promise<boolean> {
  const known = memories.latest();
  const names = new Set([snapshot.about.agent, ...(await ctx.settings(checkout.root)).agents]);
  const search = { agents: await loadAgents([...names]), checkout, since: known?.at ?? snapshot.lastAt };
  const later = await latestSession(ctx, search, { otherTrees: false });
  if (later?.id === session.id) return true;
  const about = later && ctx.store.session(later.id).state.about;
  const onlyArrived = about && !namesCheckout(about, checkout) && !memories.of(later.id);
  return later && !onlyArrived ? false : (known?.session ?? session.id) === session.id;
}

function hasNewTurns({ session, snapshot, isNew, checkout, memory, memories, history }: Scene): boolean {
  if (isNew && snapshot.digest !== snapshot.parent?.digest) return true;
  if (memory && snapshot.messages > memory.messages && namesCheckout(snapshot.about, checkout)) return true;
  return openGaps(session, history, lineOf({ session, snapshot })).some(
    ([, gap]) => gap.checkout === memories.id,
  );
}

async function occasionOf(scene: Scene): Promise<Occasion> {
  const { mode, snapshot, checkout, memory, history } = scene;
  const state = history.get(memory?.state);
  const occasion = {
    mode,
    isKnown: !!memory || (history.states.length === 0 && namesCheckout(snapshot.about, checkout)),
    hasNewTurns: hasNewTurns(scene),
    isOnBranch:
      !snapshot.about.branch ||
      [snapshot.about.branch, state?.branch].includes(checkout.branch) ||
      (!checkout.branch && checkout.commit === state?.commit),
    isAtCommit: snapshot.about.commit === checkout.commit,
    isLatest: true,
    isHalfMoved: !!memory?.moving,
    hasState: !!state,
  };
  const matters = !whyNotItsWork(occasion) && !!whyNotItsWork({ ...occasion, isLatest: false });
  return { ...occasion, isLatest: !matters || (await isLatest(scene)) };
}

/** A state that is kept back never arrives elsewhere, so its own parents are named too. */
function parentsFor(history: CodeHistory, states: string[]): string[] {
  const parents = new Set(states.filter((hash) => history.get(hash)));
  for (const hash of parents) {
    const kept = history.keptBack.has(hash) ? history.get(hash) : undefined;
    for (const parent of kept ? parentsOf(kept) : []) parents.add(parent);
  }
  return [...parents].filter((hash) => states.includes(hash) || !history.keptBack.has(hash));
}

interface Outcome {
  memory: Memory;
  code: CodeSummary | undefined;
  isNewState?: boolean;
  /** True if the checkout differs from the session's code, and was not saved. */
  isUnsaved?: boolean;
}

async function saveIfNew(scene: Scene, isItsWork: boolean): Promise<Outcome> {
  const { ctx, mode, session, snapshot, checkout, history, memories } = scene;
  const memory = { also: [], ...scene.memory, messages: snapshot.messages };
  const look = await lookAt(checkout);
  const isPlain = look.changes.length + look.unpushed.length === 0;
  const isNothingNew = (holds: string, parent: Code | undefined, hasMore = false): boolean =>
    !!whyNothingNew({
      mode,
      holds,
      isPlain,
      parent: parent && keyOf(parent),
      baseline: memory.baseline,
      joinsOthers: memory.also.length > 0,
      isParentLacking:
        hasMore ||
        (mode === 'save' && (history.declines.length > 0 || history.keptBack.has(parent?.hash ?? ''))),
    });
  const remembered = history.get(memory.state);
  if (
    memory.seen &&
    memory.seen.fingerprint === look.fingerprint &&
    isNothingNew(memory.seen.key, remembered)
  )
    return { memory, code: remembered };

  return inScratch(checkout, async (scratch) => {
    const held = await readContent(scratch, checkout, look);
    const key = keyOf(held);
    const seen = look.fingerprint ? { fingerprint: look.fingerprint, key } : undefined;
    const tips = history.tips(lineOf(scene));
    // The same content may have come by another way: a copied folder, a patch, an older dx.
    const equal = (remembered ? tips : history.states).findLast((state) => keyOf(state) === key);
    const isTwin =
      equal &&
      (holdsWork(equal) || tips.includes(equal)) &&
      (!remembered || history.lineage([equal.hash]).has(remembered.hash));
    const parent = isTwin ? equal : remembered;
    const draft = await draftState(
      scratch,
      look,
      held,
      parent && !history.keptBack.has(parent.hash) ? parent : undefined,
    );
    const { summary } = draft;
    const hasMore =
      parent?.checkout === memories.id &&
      tips.includes(parent) &&
      (summary.unpushed > parent.unpushed || leftOutInWords(summary) !== leftOutInWords(parent));
    if (isNothingNew(key, parent, hasMore))
      return { memory: { ...memory, state: parent?.hash, seen }, code: summary };
    if (!isItsWork) return { memory, code: undefined, isUnsaved: true };

    const parents = parentsFor(history, statesOf({ ...memory, state: parent?.hash }));
    const lifts = history.declines.map(({ hash }) => hash);
    await memories.set(session.id, { ...memory, state: parent?.hash, isSaving: true });
    const state = await storeState(ctx, session.id, draft, {
      checkout: memories.id,
      snapshot: snapshot.hash,
      parent: lifts[0] ?? parents.find((hash) => !history.keptBack.has(hash)),
      parents,
      modified: modifiedSince(checkout, held, parent),
      lifts: lifts.length > 0 ? lifts : undefined,
    });
    const leftOut = leftOutInWords(summary);
    if (mode !== 'save' && leftOut && leftOut !== (parent && leftOutInWords(parent)))
      ctx.report.note(leftOut);
    return {
      memory: { state, also: [], messages: snapshot.messages, seen },
      code: summary,
      isNewState: true,
    };
  });
}

async function capture(scene: Scene): Promise<CodeResult> {
  const { ctx, mode, session, checkout, history, memories } = scene;
  const [decline] = history.declines;
  if (decline && mode !== 'save') {
    if (!hasNewTurns(scene)) return {};
    await noteGap(ctx, scene, history, memories.id, KEPT_BACK);
    if (mode === 'auto' && decline.machine !== ctx.host.machine)
      ctx.report.warn(
        `This session's code is not being saved, since a dx snap --no-code on ${oneLine(decline.machine, 40)}. To save it again, run: dx snap ${shortId(session.id)}`,
      );
    return {};
  }
  if (!(await ctx.settings(checkout.root)).carryCode) {
    if (hasNewTurns(scene)) await noteGap(ctx, scene, history, memories.id, 'carry_code is false');
    return {};
  }
  const occasion = await occasionOf(scene);
  const why = whyNotItsWork(occasion);
  if (why && (!occasion.hasNewTurns || mode === 'renew')) return {};
  const { memory, code, isNewState, isUnsaved } = await saveIfNew(scene, !why);
  await memories.set(session.id, memory);
  if (!why && mode !== 'renew' && (mode !== 'named' || occasion.isLatest))
    await memories.setLatest(session.id);
  // A checkout on other work cannot show what the new turns did, even if it is clean.
  await noteGap(ctx, scene, history, memories.id, isUnsaved || !occasion.isOnBranch ? why : undefined);
  return why ? {} : { code, isNewState };
}

/** The conversation is already safe by now, so trouble with git is only a warning. */
export async function captureCode(ctx: Context, point: SavePoint, mode: CodeMode): Promise<CodeResult> {
  const { checkout } = point;
  if (!checkout) return {};
  const memories = new CheckoutMemory(checkout);
  return memories.exclusively(async () => {
    const saved = { ...point, session: ctx.store.session(point.session.id) };
    const history = new CodeHistory(saved.session.state);
    const memory = recall(saved.session, history, checkout, memories);
    try {
      return await capture({ ...saved, ctx, checkout, mode, history, memories, memory });
    } catch (error) {
      if (isUnwritable(error)) throw error;
      ctx.report.warn(
        `The conversation is saved, but the state of ${checkout.root} is not: ${errorMessage(error)}`,
      );
      await noteGap(ctx, saved, history, memories.id, errorMessage(error));
      return { codeFailed: mode === 'save' };
    }
  });
}
