// Changes to a real work tree: its files, its index and its HEAD. No hook runs.
import { existsSync, lstatSync, type Stats } from 'node:fs';
import { copyFile, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { isMissing } from '../system/errors.js';
import { statIfPresent, withTempFolder } from '../system/files.js';
import type { Checkout } from './checkout.js';
import { QUIET } from './objects.js';
import { diffTrees, nulSeparated, updateIndex, WHOLE } from './trees.js';

export interface Trees {
  index: string;
  work: string;
}

/** Where a Latin-1 path of the work tree is on disk. */
export const onDisk = ({ root }: Checkout, path: string): Buffer =>
  Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, 'latin1')]);

export function statIn(checkout: Checkout, path: string): Stats | undefined {
  try {
    return lstatSync(onDisk(checkout, path));
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

const OPERATIONS = {
  MERGE_HEAD: 'a merge is under way here',
  'rebase-merge': 'a rebase is under way here',
  'rebase-apply': 'a rebase is under way here',
  CHERRY_PICK_HEAD: 'a cherry-pick is under way here',
  REVERT_HEAD: 'a revert is under way here',
  BISECT_LOG: 'a bisect is under way here',
  'index.lock': 'another git holds index.lock here',
};

/** What git is in the middle of, in words. */
export const busyWith = ({ gitDir }: Checkout): string | undefined =>
  Object.entries(OPERATIONS).find(([name]) => existsSync(join(gitDir, name)))?.[1];

/** Git checks first that each file is still as `from` has it, so an edit of the last moment stops it all. */
function moveFiles({ git, gitDir }: Checkout, from: string, to: string): Promise<void> {
  return withTempFolder(async (folder) => {
    // A copy of the index knows which files are unchanged without reading them. Its time is part of that.
    const index = statIfPresent(join(gitDir, 'index'));
    const copy = join(folder, 'index');
    if (index) await copyFile(join(gitDir, 'index'), copy).then(() => utimes(copy, index.atime, index.mtime));
    const aside = git.with({ GIT_INDEX_FILE: copy });
    await aside.text([...QUIET, 'read-tree', '--reset', '-i', from]);
    await aside.attempt([...QUIET, 'update-index', '-q', '--refresh']);
    await aside.text([...QUIET, 'read-tree', '-m', '-u', from, to]);
  });
}

/** Changes that are not staged exist only as files, so they are written even outside the sparse patterns. */
async function mendSparse(checkout: Checkout, to: Trees): Promise<void> {
  const { git } = checkout;
  if ((await git.attempt(['config', '--bool', 'core.sparseCheckout'])) !== 'true') return;
  await git.attempt([...QUIET, 'sparse-checkout', 'reapply']);
  const unstaged = await diffTrees(git, to.index, to.work);
  await withTempFolder(async (folder) => {
    const aside = git.with({ GIT_INDEX_FILE: join(folder, 'index') });
    await updateIndex(
      aside,
      unstaged.filter(({ path }) => !statIn(checkout, path)),
    );
    await aside.text([...WHOLE, 'checkout-index', '--all']);
  });
  const input = nulSeparated(unstaged.flatMap(({ path, from }) => (from ? [path] : [])));
  await git.text([...QUIET, 'update-index', '--no-skip-worktree', '-z', '--stdin'], { input });
}

/** Takes the files and the index from one pair of trees to another. Paths in neither stay as they are. */
export async function moveTrees(checkout: Checkout, from: Trees, to: Trees): Promise<void> {
  const { git } = checkout;
  if (from.work !== to.work) await moveFiles(checkout, from.work, to.work);
  await updateIndex(git, await diffTrees(git, from.index, to.index));
  await git.attempt([...QUIET, 'update-index', '-q', '--refresh']);
  await mendSparse(checkout, to);
}

/** A branch that is new here follows the one of its name on a remote, as after `git switch`. */
export async function trackRemote({ git }: Checkout, branch: string): Promise<void> {
  if (await git.attempt(['config', `branch.${branch}.merge`])) return;
  const remotes = await git.text(['for-each-ref', '--format=%(refname)', `refs/remotes/*/${branch}`]);
  if (remotes && !remotes.includes('\n'))
    await git.attempt([...QUIET, 'branch', `--set-upstream-to=${remotes}`, branch]);
}

/** Moves HEAD, and no file. A null `branch` detaches it, and a null `commit` leaves the branch unborn. */
export async function moveHead(
  checkout: Checkout,
  commit: string | null,
  branch: string | null,
): Promise<void> {
  const run = (verb: string, ...args: string[]): Promise<string> =>
    checkout.git.text([...QUIET, verb, '-m', 'dx: restore saved code', ...args]);
  if (commit === checkout.commit && branch === checkout.branch) return;
  if (!branch) return void (commit && (await run('update-ref', '--no-deref', 'HEAD', commit)));
  const ref = `refs/heads/${branch}`;
  await run('update-ref', ...(commit ? [ref, commit] : ['-d', ref]));
  if (branch === checkout.branch) return;
  await run('symbolic-ref', 'HEAD', ref);
  await trackRemote(checkout, branch);
}
