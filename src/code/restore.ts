// Puts saved code into a checkout or a new worktree. It may come from anywhere, so it is checked first.
import { existsSync, lstatSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type Checkout, isTracked } from '../git/checkout.js';
import { findCommit, isAncestor } from '../git/commits.js';
import { inScratch, QUIET, writeObjects } from '../git/objects.js';
import { Git } from '../git/run.js';
import { listChanges } from '../git/status.js';
import type { Context } from '../sessions/context.js';
import { DxError } from '../system/errors.js';
import { namesIn, realPath } from '../system/files.js';
import { count, oneLine, shortId, shortSha } from '../system/text.js';
import type { SavedCode } from './saved-code.js';
import { isLocalSettings } from './selection.js';
import { changedPaths, checkOutTrees, checkTree, emptyTree } from './trees.js';

const OBJECTS_LIMIT = 128 * 2 ** 20;

async function objectsOf({ session, source }: SavedCode): Promise<Buffer> {
  const files = source?.files ?? [];
  if (files.reduce((sum, { size }) => sum + size, 0) > OBJECTS_LIMIT)
    throw new DxError('The saved code is larger than dx ever makes it, so it was not used.');
  return Buffer.concat(await Promise.all(files.map((file) => buffer(session.read(file)))));
}

async function verify(scratch: Git, { commit, state }: SavedCode): Promise<void> {
  const tips = [commit, state?.trees?.index, state?.trees?.work].filter((tip) => typeof tip === 'string');
  const isCommit = !commit || (await scratch.attempt(['cat-file', '-t', commit])) === 'commit';
  const isWhole =
    isCommit &&
    (await scratch.attempt(['rev-list', '--quiet', '--objects', ...tips, '--not', '--all', '--'])) !==
      undefined;
  if (!isWhole)
    throw new DxError(
      `This clone lacks commit ${shortSha(commit ?? '')} or its history, and the session does not carry it; get it with: git fetch --all`,
    );
  for (const tip of tips) await checkTree(scratch, tip);
  const changed = state?.trees
    ? await changedPaths(scratch, commit ?? (await emptyTree(scratch)), state.trees.work)
    : [];
  const settings = changed.find(isLocalSettings);
  if (settings)
    throw new DxError(
      `The saved code would change ${JSON.stringify(settings)}, which belongs to this machine, so none of it was used.`,
    );
}

/** Checks the saved code away from the repo, with `check` too. Only if all is well do its objects go in. */
async function receiveCode(
  checkout: Checkout,
  code: SavedCode,
  check?: (scratch: Git) => Promise<void>,
): Promise<void> {
  const objects = await objectsOf(code);
  await inScratch(checkout, async (scratch) => {
    await writeObjects(scratch, objects);
    await verify(scratch, code);
    await check?.(scratch);
  });
  await writeObjects(checkout.git, objects);
}

const refuse = (why: string): DxError =>
  new DxError(`Nothing was changed, because ${why}; use --worktree instead.`);

/** Git overwrites ignored files without a word, and those are often the ones that cannot be made again. */
async function checkNothingInTheWay(scratch: Git, checkout: Checkout, targets: string[]): Promise<void> {
  const from = checkout.commit ?? (await emptyTree(scratch));
  for (const target of targets) {
    for (const path of await changedPaths(scratch, from, target, 'A')) {
      const parts = path.split('/');
      for (let depth = 1; depth <= parts.length; depth++) {
        const name = parts.slice(0, depth).join('/');
        const stats = lstatSync(join(checkout.root, name), { throwIfNoEntry: false });
        if (stats?.isDirectory() && depth < parts.length) continue;
        const holdsOthers =
          stats?.isDirectory() &&
          (await checkout.git.text(['ls-files', '--others', '--', `:(literal)${name}`]));
        if (holdsOthers || (stats && !(await isTracked(checkout, name))))
          throw refuse(`the ignored ${JSON.stringify(name)} would be overwritten`);
        break;
      }
    }
  }
}

/** The session's branch, if this checkout is on another: its commits do not belong on that one. */
async function branchToSwitchTo(
  { git, branch: current }: Checkout,
  { branch, commit }: SavedCode,
): Promise<string | undefined> {
  if (!branch || !commit || branch === current || branch.startsWith('-')) return undefined;
  return (await git.attempt(['check-ref-format', `refs/heads/${branch}`])) === undefined ? undefined : branch;
}

/** Brings a clean checkout to the saved state, or refuses with nothing changed. */
export async function applyCode(ctx: Context, checkout: Checkout, code: SavedCode): Promise<void> {
  const { git } = checkout;
  const { commit, state } = code;
  if (!commit && !state)
    throw new DxError('This session has no saved code to apply; resume it without --apply.');
  const changes = await listChanges(git);
  if (changes.length > 0)
    throw refuse(`this checkout has ${count(changes.length, 'changed file')} of its own`);
  const branch = await branchToSwitchTo(checkout, code);
  const trees = branch ? (await git.text(['worktree', 'list', '--porcelain'])).split('\n') : [];
  if (trees.includes(`branch refs/heads/${branch}`))
    throw refuse(`another worktree has the branch ${oneLine(branch ?? '')}`);
  await receiveCode(checkout, code, async (scratch) => {
    const tip = branch && (await findCommit(git, `refs/heads/${branch}`))?.sha;
    for (const [name, sha] of [
      ['this checkout', checkout.commit],
      [`the branch ${oneLine(branch ?? '')}`, tip],
    ]) {
      if (sha && !(commit && (await isAncestor(scratch, sha, commit))))
        throw refuse(`${name} cannot fast-forward to the session's commit ${shortSha(commit ?? '')}`);
    }
    await checkNothingInTheWay(
      scratch,
      checkout,
      [commit, state?.trees?.work].filter((tree) => typeof tree === 'string'),
    );
  });
  if (commit && branch) await git.text([...QUIET, 'switch', '--quiet', '--no-track', '-C', branch, commit]);
  else if (commit && commit !== checkout.commit)
    await git.text([...QUIET, 'merge', '--quiet', '--ff-only', commit]);
  if (state?.trees) await checkOutTrees(git, state.trees);
  const place = [
    branch ?? checkout.branch,
    commit && `at ${shortSha(commit)}`,
    state?.trees && `with ${count(state.changed, 'changed file')}`,
  ];
  ctx.report.note(
    `This checkout is now ${checkout.branch || branch ? 'on ' : ''}${oneLine(place.filter(Boolean).join(' '))}.`,
  );
}

function freeFolder({ root }: Checkout, id: string): string {
  for (let number = 1; ; number++) {
    const folder = `${root}-${shortId(id)}${number > 1 ? `-${number}` : ''}`;
    if (!existsSync(folder)) return folder;
  }
}

/** Makes a new worktree with the saved code, by default beside the checkout, and returns its root. */
export async function addWorktree(
  ctx: Context,
  checkout: Checkout,
  code: SavedCode,
  asked: string,
): Promise<string> {
  if (!code.commit)
    throw new DxError('This session names no commit to make a worktree at; resume it without --worktree.');
  const folder = asked ? resolve(ctx.host.cwd, asked) : freeFolder(checkout, code.session.id);
  if (namesIn(folder).length > 0)
    throw new DxError(`${folder} is not empty; give --worktree another folder.`);
  await receiveCode(checkout, code);
  await checkout.git.text([...QUIET, 'worktree', 'add', '--quiet', '--detach', folder, code.commit]);
  if (code.state?.trees) await checkOutTrees(new Git(ctx.host, folder), code.state.trees);
  ctx.report.note(
    `Made the worktree ${folder} at ${shortSha(code.commit)}. It is on no branch; to start one there: git switch -c <name>`,
  );
  return realPath(folder);
}
