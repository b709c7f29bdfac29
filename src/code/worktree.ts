// A new worktree with saved code in it.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Checkout, listWorkTrees } from '../git/checkout.js';
import { isAncestor } from '../git/commits.js';
import { inScratch, keepObjects, QUIET } from '../git/objects.js';
import { moveTrees, trackRemote } from '../git/work-trees.js';
import type { Context } from '../sessions/context.js';
import { DxError } from '../system/errors.js';
import { isFolder, namesIn } from '../system/files.js';
import { shortId } from '../system/text.js';
import { CheckoutMemory } from './memory.js';
import { branchCommit, checkedBranch } from './plan.js';
import { receiveCode } from './receive.js';
import { branchOf, type SavedCode } from './saved-code.js';
import { keyOf, treesOf } from './trees.js';
import { positionInWords } from './words.js';

function freeFolder({ root }: Checkout, id: string): string {
  for (let number = 1; ; number++) {
    const folder = `${root}-${shortId(id)}${number > 1 ? `-${number}` : ''}`;
    if (!existsSync(folder)) return folder;
  }
}

/** The session's branch, if no work tree has it and it would lose no commit. */
async function freeBranch(checkout: Checkout, code: SavedCode, commit: string): Promise<string | null> {
  const branch = await checkedBranch(checkout.git, branchOf(code));
  if (!branch || (await listWorkTrees(checkout)).some((tree) => tree.branch === branch)) return null;
  const at = await branchCommit(checkout.git, branch);
  return !at || (await isAncestor(checkout.git, at, commit)) ? branch : null;
}

/** By default it is beside the checkout. */
export async function addWorktree(
  ctx: Context,
  checkout: Checkout,
  code: SavedCode,
  asked: string,
): Promise<Checkout> {
  const { session, state, content } = code;
  const { commit, trees } = content;
  if (!commit)
    throw new DxError('This session names no commit to make a worktree at; resume it without --worktree.');
  const folder = asked ? resolve(ctx.host.cwd, asked) : freeFolder(checkout, session.id);
  if (existsSync(folder) && (!isFolder(folder) || namesIn(folder).length > 0))
    throw new DxError(`${folder} is not empty; give --worktree another folder.`);
  await inScratch(checkout, async (scratch) => {
    await receiveCode(scratch, checkout, code, ctx.report);
    await keepObjects(scratch, checkout);
  });
  const branch = await freeBranch(checkout, code, commit);
  await checkout.git.text([
    ...QUIET,
    'worktree',
    'add',
    '--quiet',
    ...(branch ? ['-B', branch] : ['--detach']),
    folder,
    commit,
  ]);
  const made = await ctx.fresh(folder).requireCheckout();
  try {
    if (trees) await moveTrees(made, await treesOf(made.git, { commit }), trees);
  } catch (error) {
    await checkout.git.attempt([...QUIET, 'worktree', 'remove', '--force', folder]);
    throw error;
  }
  if (branch) await trackRemote(made, branch);
  const baseline = keyOf({ commit, branch, trees });
  const own = state?.undo === undefined ? state?.hash : undefined;
  await new CheckoutMemory(made).set(session.id, { state: own, also: [], baseline, messages: 0 });
  const advice = branch ? '' : ' It is on no branch; to start one there: git switch -c <name>';
  ctx.report.note(`Made the worktree ${folder} ${positionInWords({ commit, branch })}.${advice}`);
  return made;
}
