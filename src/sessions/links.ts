// Finds the sessions that made a commit, also when history was rewritten where no hook saw it.
import type { Checkout } from '../git/checkout.js';
import { findCommit, patchIds } from '../git/commits.js';
import type { Row, RowCommit } from '../store/rows.js';
import type { Session } from '../store/session.js';
import type { Link } from '../store/state.js';
import { isInRepo } from './listing.js';

export interface Linked {
  row: Row;
  /** The commit as the session knows it. */
  commit: RowCommit;
  /** `patch-id` if it is another commit with the same change. */
  match: 'hash' | 'patch-id';
}

/** The hash that a revision names in this checkout, else the revision itself if it looks like the start of one. */
export async function shaOf(checkout: Checkout | undefined, revision: string): Promise<string | undefined> {
  const commit = checkout && (await findCommit(checkout.git, revision));
  return commit?.sha ?? /^[0-9a-f]{4,64}$/.exec(revision.toLowerCase())?.[0];
}

/** A session's links to a commit, in the order of its transcript. A commit that squashed several has one for each. */
export const linksTo = ({ state }: Session, sha: string | undefined): Link[] =>
  state.links.filter((link) => link.sha === sha).toSorted((a, b) => (a.offset ?? 0) - (b.offset ?? 0));

/** For each of `shas`, which may be the starts of hashes. Only those in `present` can be matched by their patch. */
export async function linkedToEach(
  rows: Row[],
  shas: string[],
  checkout: Checkout | undefined,
  present = shas,
): Promise<Map<string, Linked[]>> {
  const all = rows.flatMap((row) => row.commits.map((commit): Linked => ({ row, commit, match: 'hash' })));
  const hasTurns = (found: Linked[] = []): boolean => found.some(({ row }) => row.messages > 0);
  const isNamed = ({ commit }: Linked, sha: string): boolean =>
    commit.sha.startsWith(sha) || !!commit.was?.some((each) => each.startsWith(sha));
  const linked = new Map(shas.map((sha) => [sha, all.filter((each) => isNamed(each, sha))]));
  const patched = all.filter(({ row, commit }) => commit.patchId && isInRepo(row, checkout));
  if (!checkout || patched.length === 0) return linked;
  const open = present.filter((sha) => !hasTurns(linked.get(sha)));
  for (const [sha, patchId] of await patchIds(checkout.git, open)) {
    const same = patched.filter(({ commit }) => commit.patchId === patchId);
    if (hasTurns(same) || linked.get(sha)?.length === 0)
      linked.set(
        sha,
        same.map((each) => ({ ...each, match: 'patch-id' })),
      );
  }
  return linked;
}

/** `sha` may be the start of a hash. Only a commit that `checkout` has can be matched by its patch. */
export async function linkedTo(rows: Row[], sha: string, checkout: Checkout | undefined): Promise<Linked[]> {
  const isPresent = checkout && (await findCommit(checkout.git, sha))?.sha === sha;
  return (await linkedToEach(rows, [sha], checkout, isPresent ? [sha] : [])).get(sha) ?? [];
}
