// The place in a conversation that `--at <commit>` means.
import { findCommit } from '../git/commits.js';
import type { Context } from '../sessions/context.js';
import { headCovering } from '../sessions/heads.js';
import { linkedTo, linksTo, shaOf } from '../sessions/links.js';
import type { Head } from '../store/heads.js';
import type { Row } from '../store/rows.js';
import type { Session } from '../store/session.js';
import { DxError } from '../system/errors.js';
import { oneLine, shortId, shortSha } from '../system/text.js';

/** A place in a conversation at which a commit was made, or its lines were written. */
interface CommitPlace {
  head: Head;
  offset: number;
  position: { commit: string; branch: string | null };
}

async function linkedPlace(
  ctx: Context,
  row: Row,
  session: Session,
  revision: string,
): Promise<CommitPlace | undefined> {
  const checkout = await ctx.checkout();
  const sha = await shaOf(checkout, revision);
  const [linked] = sha ? await linkedTo([row], sha, checkout) : [];
  // The last link, as a commit that squashed several holds the work of them all; but an old hash means its own.
  const links = linksTo(session, linked?.commit.sha);
  const link = links.find(({ was }) => sha && was.some((old) => old.startsWith(sha))) ?? links.at(-1);
  const head = headCovering(session, link?.snapshot);
  if (!link || !head || link.offset === undefined) return undefined;
  if (linked?.match === 'patch-id')
    ctx.report.note(`Matched by patch id to the session's commit ${shortSha(link.sha)}.`);
  // The head may differ from that snapshot in bookkeeping, and then the offset is not its own.
  const snapshot = session.state.snapshots.find(({ hash }) => hash === link.snapshot) ?? head;
  return {
    head: { ...snapshot, covers: head.covers },
    offset: Math.min(link.offset, snapshot.transcript.size),
    position: {
      commit: (checkout && (await findCommit(checkout.git, revision))?.sha) ?? link.sha,
      branch: link.about.branch,
    },
  };
}

async function matchedPlace(
  ctx: Context,
  session: Session,
  revision: string,
): Promise<CommitPlace | undefined> {
  const { matchesOfCommit } = await import('../sessions/authors/commit-matches.js');
  const match = (await matchesOfCommit(ctx, revision)).find(({ id }) => id === session.id);
  const head = match && session.state.heads[match.head - 1];
  if (!match || !head) return undefined;
  ctx.report.note(
    `Matched by ${match.attribution}: this is the last turn that had a part in ${shortSha(match.sha)}.`,
  );
  return {
    head,
    offset: Math.min(match.offset, head.transcript.size),
    position: { commit: match.sha, branch: head.about.branch },
  };
}

export async function placeOfCommit(
  ctx: Context,
  row: Row,
  session: Session,
  revision: string,
): Promise<CommitPlace> {
  const place =
    (await linkedPlace(ctx, row, session, revision)) ?? (await matchedPlace(ctx, session, revision));
  if (place) return place;
  const known = row.commits.map((commit) => shortSha(commit.sha)).join(', ');
  throw new DxError(
    `Session ${shortId(row.id)} has no turn that made ${oneLine(revision)}; ${known ? `its commits are ${known}` : 'it has no linked commit'}.`,
  );
}
