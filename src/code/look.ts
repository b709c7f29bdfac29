// Reads a checkout without changing it: first cheaply, then, if need be, as trees.
import type { Checkout } from '../git/checkout.js';
import { offline } from '../git/objects.js';
import type { Git } from '../git/run.js';
import { type ChangedPath, readablePath, readStatus, type Status } from '../git/status.js';
import { treeOf } from '../git/commit-trees.js';
import { statIn } from '../git/work-trees.js';
import type { Code } from '../store/codes.js';
import { isFresh } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import { unpushedCommits } from './commits.js';
import { type LeftOut, selectChanges } from './selection.js';
import { type Content, writeTrees } from './trees.js';

export interface Look extends Omit<Status, 'isPushed'> {
  unpushed: string[];
  /** Equal fingerprints mean that nothing changed in between. Undefined if a file is too fresh to be sure. */
  fingerprint: string | undefined;
}

/** Costs one `git status`. */
export async function lookAt(checkout: Checkout): Promise<Look> {
  const git = offline(checkout.git);
  const started = Date.now();
  const { commit, branch, changes, isPushed } = await readStatus(git);
  const unpushed = isPushed ? [] : await unpushedCommits(git, commit);
  const files = changes.map(({ path }) => statIn(checkout, path));
  const isUnsure = files.some((file) => file && isFresh(file, started));
  const stamps = files.map((file) => file && [file.ino, file.mode, file.size, file.mtimeMs, file.ctimeMs]);
  const facts = [commit, branch, unpushed.length, changes, stamps];
  return {
    commit,
    branch,
    changes,
    unpushed,
    fingerprint: isUnsure ? undefined : sha256(JSON.stringify(facts)),
  };
}

/** A checkout's content, whose trees are in a scratch folder. */
export interface Held extends Content {
  carried: ChangedPath[];
  leftOut: LeftOut[];
}

export async function readContent(
  scratch: Git,
  checkout: Checkout,
  { commit, branch, changes }: Look,
): Promise<Held> {
  const git = offline(scratch);
  const { carried, leftOut } = await selectChanges(git, checkout, changes);
  if (carried.length === 0) return { commit, branch, carried, leftOut };
  const trees = await writeTrees(git, commit, carried);
  // Git lists a file whose line endings it would convert, though it would store the same.
  const isClean = trees.index === trees.work && trees.work === (await treeOf(git, commit));
  return isClean ? { commit, branch, carried: [], leftOut } : { commit, branch, trees, carried, leftOut };
}

const TIMED = 200;

/** By path, when each file that was written since a state was last written. It tells an agent's command from an edit by hand. */
export function modifiedSince(
  checkout: Checkout,
  { carried }: Held,
  parent: Code | undefined,
): Record<string, number> {
  const since = parent ? Date.parse(parent.at) : 0;
  const times = carried.map(
    ({ path }) => [readablePath(path), Math.floor(statIn(checkout, path)?.mtimeMs ?? 0)] as const,
  );
  return Object.fromEntries(times.filter(([, time]) => time > since).slice(0, TIMED));
}
