// Which of the sessions' edits were made to a file of this repo.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Checkout } from '../../git/checkout.js';
import { isSameRepo } from '../../git/identity.js';
import type { Context } from '../context.js';
import { isInRepo } from '../listing.js';
import type { Edit } from './edit-index.js';

export interface Candidate extends Edit {
  /** True if the edit's path does not prove that it is this file's, so that its content must. */
  isFar: boolean;
  /** For each line that a later edit of its session removed, when that was. */
  undone: Map<string, number>;
}

type Verdict = 'here' | 'far' | 'other';

const isWithin = (path: string, folder: string): boolean =>
  `${path}/`.toLowerCase().startsWith(`${folder}/`.toLowerCase());

/** Whether `folder`, from which an edit's path reads as the file's, is or was a work tree of this repo. */
async function judge(ctx: Context, checkout: Checkout, edit: Edit, folder: string): Promise<Verdict> {
  const { row, root, cwd } = edit;
  const isOwn = isSameRepo(row.repoKeys, checkout.keys);
  if (isOwn && root && isWithin(root, folder) && isWithin(folder, root)) return 'here';
  if (existsSync(join(folder, '.git'))) {
    const other = await ctx.checkout(folder).catch(() => {});
    return other && isSameRepo(other.keys, checkout.keys) ? 'here' : 'other';
  }
  if (existsSync(folder)) return 'other';
  // Work trees are often kept in a hidden folder of the main one. Any other folder there is a part of the repo.
  if (root && isWithin(folder, root) && !/\/\.[^/]+\/|worktree/i.test(folder.slice(root.length)))
    return 'other';
  return isInRepo(row, checkout) && isWithin(cwd, folder) ? 'here' : 'far';
}

/** The edits to the file that is at `path` from the repo's root. */
export async function editsAt(
  ctx: Context,
  checkout: Checkout,
  edits: Edit[],
  path: string,
): Promise<[Edit, isFar: boolean][]> {
  const verdicts = new Map<string, Verdict>();
  const found: [Edit, boolean][] = [];
  for (const edit of edits) {
    if (!edit.path.endsWith(`/${path}`)) continue;
    const key = `${edit.row.id} ${edit.path} ${edit.cwd}`;
    const verdict =
      verdicts.get(key) ?? (await judge(ctx, checkout, edit, edit.path.slice(0, -path.length - 1)));
    verdicts.set(key, verdict);
    if (verdict !== 'other') found.push([edit, verdict === 'far']);
  }
  return found;
}

/** The edits of one file, newest first. */
export function candidatesOf(edits: [Edit, isFar: boolean][]): Candidate[] {
  const removals = new Map<string, Map<string, number>>();
  const newestFirst = edits.toReversed().toSorted(([a], [b]) => (b.at ?? 0) - (a.at ?? 0));
  return newestFirst.map(([edit, isFar]) => {
    const later = removals.get(edit.row.id) ?? new Map<string, number>();
    const undone = new Map<string, number>();
    for (const key of edit.keys) {
      const at = later.get(key);
      // Of a line that stands there twice, it is not known which one went.
      if (at !== undefined && edit.keys.indexOf(key) === edit.keys.lastIndexOf(key)) undone.set(key, at);
    }
    for (const key of edit.removed) later.set(key, edit.at ?? Infinity);
    removals.set(edit.row.id, later);
    return { ...edit, isFar, undone };
  });
}
