// Changes a checkout, in an order that makes a kill harmless: save it, say how to go back, note the plan, then act.
import { keepObjects } from '../git/objects.js';
import { moveHead, moveTrees } from '../git/work-trees.js';
import type { Context } from '../sessions/context.js';
import { CodeHistory, parentsOf } from '../store/code-history.js';
import { DxError } from '../system/errors.js';
import { oneLine } from '../system/text.js';
import { CheckoutMemory, type Standing } from './memory.js';
import { contentAfter, type Move, type Site } from './plan.js';
import { draftState, storeState } from './save.js';
import { statesOf } from './standing.js';
import { type Content, keyOf, treesOf } from './trees.js';
import { restoreCommand } from './words.js';

/** An undo state belongs to no turn. */
const NO_SNAPSHOT = '0'.repeat(64);

async function saveForUndo(ctx: Context, site: Site, move: Move): Promise<{ hash: string; number: number }> {
  const { scratch, checkout, look, here, memory, code } = site;
  const { id } = new CheckoutMemory(checkout);
  const history = new CodeHistory(ctx.store.session(code.session.id).state);
  const parents = statesOf(memory);
  const same = history.undos.find(
    (undo) =>
      undo.checkout === id && keyOf(undo) === keyOf(here) && parentsOf(undo).join() === parents.join(),
  );
  if (same) return { hash: same.hash, number: history.numberOf(same) };
  const draft = await draftState(scratch, look, here, history.get(memory?.state));
  const dropsCommits =
    draft.commits.leftOut &&
    move.branch === here.branch &&
    (await scratch.attempt(['merge-base', '--is-ancestor', here.commit ?? '', move.commit ?? ''])) ===
      undefined;
  if (dropsCommits)
    throw new DxError(
      `Nothing was changed, because this checkout would lose unpushed commits that dx cannot save (${draft.commits.leftOut?.why}); use --worktree instead.`,
    );
  const number = Math.max(0, ...history.numbered().keys()) + 1;
  const ties = { checkout: id, snapshot: NO_SNAPSHOT, parents, undo: number };
  return { hash: await storeState(ctx, code.session.id, draft, ties), number };
}

/** Returns what the checkout holds afterwards. */
export async function moveCheckout(ctx: Context, site: Site, move: Move): Promise<Content> {
  const { scratch, checkout, here, memory, code } = site;
  const { id } = code.session;
  const { commit, branch, trees } = move;
  const undo = await saveForUndo(ctx, site, move);
  ctx.report.note(
    `To get this checkout on ${oneLine(ctx.host.machine, 40)} back as it was, run: ${restoreCommand(id, undo.number)}`,
  );
  await keepObjects(scratch, checkout);

  const memories = new CheckoutMemory(checkout);
  const after = await contentAfter(scratch, move);
  const next: Standing = { ...move.next, baseline: move.joins || move.hasOwnWork ? undefined : keyOf(after) };
  const before = { also: [], messages: 0, ...memory, seen: undefined };
  await memories.set(id, { ...before, moving: { undo: undo.hash, commit, branch, trees, next } });
  await moveTrees(checkout, await treesOf(scratch, here), trees);
  await moveHead({ ...checkout, commit: here.commit, branch: here.branch }, commit, branch);
  await memories.set(id, { ...next, messages: before.messages });
  return after;
}
