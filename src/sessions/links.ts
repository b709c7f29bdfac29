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

/** `sha` may be the start of a hash. Only a commit that `checkout` has can be matched by its patch. */
export async function linkedTo(rows: Row[], sha: string, checkout: Checkout | undefined): Promise<Linked[]> {
  const matching = (match: Linked['match'], fits: (commit: RowCommit) => boolean): Linked[] =>
    rows.flatMap((row) => row.commits.filter(fits).map((commit) => ({ row, commit, match })));
  const byHash = matching('hash', (commit) =>
    [commit.sha, ...(commit.was ?? [])].some((each) => each.startsWith(sha)),
  );
  if (byHash.some(({ row }) => row.messages > 0) || !checkout || !(await findCommit(checkout.git, sha)))
    return byHash;
  const patchId = (await patchIds(checkout.git, [sha])).get(sha);
  const byPatch = patchId ? matching('patch-id', (commit) => commit.patchId === patchId) : [];
  const own = byPatch.filter(({ row }) => isInRepo(row, checkout));
  return byHash.length > 0 && !own.some(({ row }) => row.messages > 0) ? byHash : own;
}
