// The repo of a session whose folder is gone, such as a removed worktree. Sync goes by the answer, so a name alone is not enough.
import { basename, dirname, join } from 'node:path';
import type { Summary } from '../agents/summary.js';
import { type Checkout, knownCheckouts, listWorkTrees } from '../git/checkout.js';
import { isSameRepo, normaliseRemote, type Repo } from '../git/identity.js';
import { projectByPath } from '../git/worktree-paths.js';
import type { Context } from '../sessions/context.js';
import { isFolder, namesIn } from '../system/files.js';
import { lastPart, relativeInside } from '../system/paths.js';

type Recorded = Pick<Summary, 'origins' | 'branch'>;

const COMMON_BRANCH = /^(main|master|dev|develop|development|trunk|staging|release|production|next)$/;

/** The checkout whose root is this very folder. */
async function checkoutAt(ctx: Context, root: string | undefined): Promise<Checkout | undefined> {
  return root && isFolder(join(root, '.git')) ? ctx.checkout(root).catch(() => undefined) : undefined;
}

async function withKeys(ctx: Context, keys: string[]): Promise<Repo | undefined> {
  for (const known of knownCheckouts(ctx.host).filter((each) => isSameRepo(each.keys, keys))) {
    const checkout = await checkoutAt(ctx, known.root);
    if (checkout && isSameRepo(checkout.keys, keys)) return checkout.repo;
  }
  return undefined;
}

/** A repo beside the folder that still lists it as a worktree, or has the start of its name and its branch. */
async function sibling(ctx: Context, cwd: string, branch: string | undefined): Promise<Repo | undefined> {
  let gone = cwd;
  while (!isFolder(dirname(gone)) && dirname(gone) !== gone) gone = dirname(gone);
  for (const name of namesIn(dirname(gone)).toSorted((a, b) => b.length - a.length)) {
    const root = join(dirname(gone), name);
    const isNamesake = ['-', '_', '.'].some((mark) => basename(gone).startsWith(name + mark));
    if (!isNamesake && !isFolder(join(root, '.git', 'worktrees'))) continue;
    const checkout = await checkoutAt(ctx, root);
    if (!checkout) continue;
    if ((await listWorkTrees(checkout)).some((tree) => relativeInside(tree.root, cwd) !== undefined))
      return checkout.repo;
    const isTelling = isNamesake && branch && !COMMON_BRANCH.test(branch);
    if (isTelling && (await checkout.git.attempt(['show-ref', '--', branch]))) return checkout.repo;
  }
  return undefined;
}

export async function formerRepo(
  ctx: Context,
  cwd: string | undefined,
  recorded: Recorded,
): Promise<Repo | undefined> {
  if (cwd && isFolder(cwd)) return undefined;
  const origin = recorded.origins?.find(
    ({ folder = '' }) =>
      folder === (cwd ?? '') || (folder && relativeInside(folder, cwd ?? '') !== undefined),
  );
  if (origin?.remote) {
    const remote = normaliseRemote(origin.remote);
    return (await withKeys(ctx, [remote])) ?? { name: lastPart(remote), remote, keys: [remote] };
  }
  if (!cwd) return undefined;
  const project = await checkoutAt(ctx, origin?.project ?? projectByPath(cwd));
  const seen = knownCheckouts(ctx.host).find(({ root }) => relativeInside(root, cwd) !== undefined);
  // A folder that cannot be listed must not keep the conversation from being saved.
  return (
    project?.repo ??
    (seen ? withKeys(ctx, seen.keys) : sibling(ctx, cwd, recorded.branch).catch(() => undefined))
  );
}
