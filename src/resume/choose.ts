// Where in a session a resume goes on: which head, which commit, and whether in a fork.
import { findCommit } from '../git/commits.js';
import type { Context } from '../sessions/context.js';
import { previewOf } from '../sessions/conversation.js';
import { headCovering, headNumbered } from '../sessions/heads.js';
import { linkedTo, linksTo, shaOf } from '../sessions/links.js';
import type { Head } from '../store/heads.js';
import type { Row } from '../store/rows.js';
import type { Session } from '../store/session.js';
import { DxError, UsageError } from '../system/errors.js';
import { count, oneLine, shortId, shortSha } from '../system/text.js';
import { ago } from '../system/time.js';
import { runningError } from './restore.js';

export async function chooseHead(ctx: Context, session: Session, number: number | undefined): Promise<Head> {
  const { heads } = session.state;
  if (number !== undefined || heads.length < 2 || ctx.report.yes) return headNumbered(session, number);
  const choices = await Promise.all(
    heads.map(async (head, index) => {
      const { prompt = '' } = await previewOf(session, head);
      const facts = [
        oneLine(head.about.machine),
        ago(head.lastAt ?? head.at, ctx.host.now()),
        count(head.messages, 'message'),
        oneLine(prompt, 50),
      ];
      return { name: `${index + 1}  ${facts.join(' · ')}`, value: head };
    }),
  );
  const situation = `Session ${shortId(session.id)} went on in ${heads.length} places`;
  if (ctx.report.interactive) return ctx.report.choose(`${situation}. Which head?`, choices);
  throw new UsageError(
    `${situation}; choose a head with --head N, or the newest with --yes:${choices.map(({ name }) => `\n  ${name}`).join('')}`,
  );
}

/** Two clients on one transcript would each hide the other's turns. Returns only if the user wants a fork. */
export async function offerFork({ report }: Context, id: string): Promise<void> {
  const canAsk = report.interactive || report.yes;
  if (
    !canAsk ||
    !(await report.confirm(`Session ${shortId(id)} is running now. Continue in a copy of it (--fork)?`))
  )
    throw runningError(id);
}

/** A place in a conversation at which a commit was made. */
export interface CommitPlace {
  head: Head;
  offset: number;
  position: { commit: string; branch: string | null };
}

export async function placeOfCommit(
  ctx: Context,
  row: Row,
  session: Session,
  revision: string,
): Promise<CommitPlace> {
  const checkout = await ctx.checkout();
  const sha = await shaOf(checkout, revision);
  const [linked] = sha ? await linkedTo([row], sha, checkout) : [];
  // The last link, as a commit that squashed several holds the work of them all; but an old hash means its own.
  const links = linksTo(session, linked?.commit.sha);
  const link = links.find(({ was }) => sha && was.some((old) => old.startsWith(sha))) ?? links.at(-1);
  const head = headCovering(session, link?.snapshot);
  if (!link || !head || link.offset === undefined) {
    const known = row.commits.map((commit) => shortSha(commit.sha)).join(', ');
    throw new DxError(
      `Session ${shortId(row.id)} has no turn that made ${oneLine(revision)}; ${known ? `its commits are ${known}` : 'it has no linked commit'}.`,
    );
  }
  if (linked?.match === 'patch-id')
    ctx.report.note(`Matched by patch id to the session's commit ${shortSha(link.sha)}.`);
  // The head may differ from that snapshot in bookkeeping, and then the offset is not its own.
  const snapshot = session.state.snapshots.find(({ hash }) => hash === link.snapshot) ?? head;
  const offset = Math.min(link.offset, snapshot.transcript.size);
  return {
    head: { ...snapshot, covers: head.covers },
    offset,
    position: {
      commit: (checkout && (await findCommit(checkout.git, revision))?.sha) ?? link.sha,
      branch: link.about.branch,
    },
  };
}
