import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Agent } from '../agents/agent.js';
import { CheckoutMemory } from '../code/memory.js';
import { branchOf, type SavedCode } from '../code/saved-code.js';
import { namesCheckout } from '../code/standing.js';
import type { Context } from '../sessions/context.js';
import { type Checkout, knownCheckouts, listWorkTrees } from '../git/checkout.js';
import { isSameRepo } from '../git/identity.js';
import type { About } from '../store/records.js';
import type { Row } from '../store/rows.js';
import { DxError } from '../system/errors.js';
import { isFolder, realPath } from '../system/files.js';
import { relativeInside } from '../system/paths.js';
import { oneLine, shellWord } from '../system/text.js';

/** The session's own subfolder of a checkout if that is there, else its root. */
export function folderIn(root: string, { dir }: About): string {
  const folder = realPath(join(root, dir));
  return isFolder(folder) && relativeInside(root, folder) !== undefined ? folder : root;
}

/** A saved folder may be another machine's, so it counts only if the agent has the session there. */
async function ranThere(ctx: Context, agent: Agent, id: string, { cwd }: About): Promise<boolean> {
  return isFolder(cwd) && !!agent.copyAt(ctx.host, { id, cwd }, await agent.find(ctx.host, id));
}

export function cloneAdvice({ remote }: NonNullable<About['repo']>, machine: string): string {
  if (!remote) return `it has no remote, so copy it from ${oneLine(machine)}`;
  return `clone it with: git clone ${shellWord(/^(\/|[a-z]:)/.test(remote) ? remote : `https://${remote}`)}`;
}

/** This checkout if it is the session's repo, else another clone that dx has seen on this machine. */
export async function checkoutFor(
  ctx: Context,
  agent: Agent,
  row: Row,
  about: About,
): Promise<Checkout | undefined> {
  const here = await ctx.checkout();
  if (here && isSameRepo(here.keys, row.keys)) return here;
  if (!about.repo) return undefined;
  const { keys, name } = about.repo;
  const known = knownCheckouts(ctx.host).flatMap((each) => (isSameRepo(each.keys, keys) ? [each.root] : []));
  for (const folder of [...((await ranThere(ctx, agent, row.id, about)) ? [about.cwd] : []), ...known]) {
    const checkout = await ctx.checkout(folder);
    if (!checkout || !isSameRepo(checkout.keys, keys)) continue;
    ctx.report.note(`This session belongs to ${oneLine(name)}; using the clone at ${checkout.root}.`);
    return checkout;
  }
  throw new DxError(
    `This session belongs to ${oneLine(name)}, and dx knows no clone of it here; run dx resume inside one, or ${cloneAdvice(about.repo, about.machine)}`,
  );
}

/** The linked worktree in which the session last worked, else one that has its branch, else this checkout. */
export async function ownWorktree(
  ctx: Context,
  here: Checkout,
  code: SavedCode,
  about: About,
): Promise<Checkout> {
  if (!existsSync(join(here.commonDir, 'worktrees'))) return here;
  const [, ...linked] = await listWorkTrees(here);
  const others = linked.filter(
    ({ root }) => realPath(root) !== realPath(here.root) && existsSync(join(root, '.git')),
  );
  if (others.length === 0) return here;
  const trees = (await Promise.all(others.map(({ root }) => ctx.checkout(root)))).filter(
    (tree) => tree !== undefined,
  );
  const branch = branchOf(code);
  // A worktree that has gone on to another branch is no longer the session's.
  const fitting = [here, ...trees].filter((tree) => tree.branch === branch || !tree.branch);
  const savedBy = new Map(fitting.map((tree) => [new CheckoutMemory(tree).idSoFar, tree]));
  const last = code.history.states.findLast(({ checkout }) => savedBy.has(checkout ?? ''));
  const own =
    fitting.find((tree) => namesCheckout(about, tree)) ??
    savedBy.get(last?.checkout ?? '') ??
    fitting.find((tree) => branch && tree.branch === branch) ??
    here;
  if (own !== here) ctx.report.note(`This session has a worktree of its own; going on in ${own.root}.`);
  return own;
}

/** An undo state belongs to the checkout that it was taken from, wherever the command is run. */
export async function checkoutToUndo(ctx: Context, here: Checkout, { state }: SavedCode): Promise<Checkout> {
  if (state?.undo === undefined) return here;
  const known = knownCheckouts(ctx.host).filter(({ keys }) => isSameRepo(keys, here.keys));
  for (const folder of [here.root, ...known.map(({ root }) => root)]) {
    const checkout = await ctx.checkout(folder);
    if (!checkout || new CheckoutMemory(checkout).idSoFar !== state.checkout) continue;
    if (checkout !== here)
      ctx.report.note(`This state was taken from ${checkout.root}, and goes back there.`);
    return checkout;
  }
  return here;
}

/** For a session outside any repo. */
export async function plainFolder(ctx: Context, agent: Agent, id: string, about: About): Promise<string> {
  return (await ranThere(ctx, agent, id, about)) ? about.cwd : ctx.host.cwd;
}
