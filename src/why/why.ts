import type { Checkout } from '../git/checkout.js';
import type { Commit } from '../git/commits.js';
import type { Authored, Authors } from '../sessions/authors/authors.js';
import { type EditIndex, withEdits } from '../sessions/authors/edit-index.js';
import {
  linesIn,
  type Share,
  sharesOf,
  type Work,
  worksByCommit,
  worksIn,
} from '../sessions/authors/shares.js';
import type { Context } from '../sessions/context.js';
import { type Linked, linkedToEach, linksTo } from '../sessions/links.js';
import { liveRows } from '../sessions/listing.js';
import type { Row } from '../store/rows.js';
import { withAuthors, withLines } from './asking.js';
import { type Target, targetOf } from './target.js';
import type { TracedLine } from './trace.js';
import { type ToldTurn, turnsOf } from './turns.js';

/** One session's part in one commit, or in what is not committed yet. */
export interface Reason {
  row: Row;
  commit: string | null;
  subject: string | null;
  /** Git's author of the commit, if this repo has it. */
  author: string | undefined;
  /** How its link was made: `exact`, `transcript`, or `recent` for a guess. With no link, `inferred`. */
  attribution: string;
  /** What ties the session to the commit: a link where there is one, else the lines, else the subject. */
  match: Linked['match'] | 'content' | 'subject';
  /** The commit as the session made it, which differs for a match by patch id. */
  linkedCommit: string | undefined;
  /** How many of the lines that were asked about it wrote. */
  lines: number;
  turns: ToldTurn[];
}

export interface Answer {
  kind: Target['kind'];
  /** The best first. */
  reasons: Reason[];
  /** The commits that were looked at, newest first. */
  commits: { sha: string; subject: string }[];
  /** Those of them that lead to no session. */
  unexplained: string[];
  /** True if some lines are neither committed nor known to be an agent's. */
  uncommitted: boolean;
  /** The ids of the sessions that could not be read in full. */
  unreadable: string[];
}

/** What was asked about within one commit. */
interface Asked {
  sha: string | undefined;
  commit: Commit | undefined;
  works: Work[];
}

/** Only so many commits are matched by patch id, for which git must read all of each. */
const MOST_PATCHES = 50;

function reasonsFor(
  ctx: Context,
  index: EditIndex,
  { sha, commit, works }: Asked,
  linked: Linked[],
): Reason[] {
  const shares = sharesOf(index, commit, works);
  const isShared = ({ row }: Linked): boolean => shares.some((share) => share.row.id === row.id);
  // A guess is given only where nothing is known.
  const others = linked.filter(
    (each) => !isShared(each) && (each.commit.attribution !== 'recent' || shares.length === 0),
  );
  const idle = index.rows.filter(({ id }) => others.some(({ row }) => row.id === id));
  return [...shares, ...idle.map((row): Share => ({ row, works: [], commands: [] }))].map((share) => {
    const { row } = share;
    const link = linked.find((each) => each.row.id === row.id);
    const session = link && ctx.store.session(row.id);
    const inferred = share.works.length > 0 ? 'content' : 'subject';
    const isSure = link && (link.commit.attribution !== 'recent' || !isShared(link));
    return {
      row,
      commit: commit?.sha ?? (sha && link?.commit.sha.startsWith(sha) ? link.commit.sha : (sha ?? null)),
      subject: commit?.subject ?? link?.commit.subject ?? null,
      author: commit?.author,
      attribution: link?.commit.attribution ?? 'inferred',
      match: isSure ? link.match : inferred,
      linkedCommit: link?.commit.sha,
      lines: linesIn(share.works),
      turns: turnsOf(
        index,
        share,
        isSure && session ? { session, links: linksTo(session, link.commit.sha) } : undefined,
      ),
    };
  });
}

/** A commit often sweeps in what others left in the checkout. It is about the work of the session that made it. */
const rankOf = ({ lines, turns }: Reason): number =>
  lines * (turns.some(({ committed }) => committed) ? 2 : 1);

function askedOfLines(lines: TracedLine[]): Asked[] {
  const asked = new Map<string | undefined, Asked>();
  const works = new Map<Authored, Work[]>();
  for (const { commit, answer, line, edit } of lines.toSorted((a, b) => a.age - b.age)) {
    const own = asked.get(commit?.sha) ?? { sha: commit?.sha, commit, works: [] };
    asked.set(own.sha, own);
    if (!answer || !edit) continue;
    if (!works.has(answer))
      works.set(
        answer,
        worksIn(answer).map((work) => ({ ...work, count: 0 })),
      );
    const work = works.get(answer)?.find((each) => each.edit === edit);
    if (work && work.count++ === 0) own.works.push(Object.assign(work, { focus: line }));
  }
  return [...asked.values()];
}

async function askedOfCommits(authors: Authors, commits: Commit[]): Promise<Asked[]> {
  const works = await worksByCommit(authors.ofCommits(commits));
  return commits.map((commit) => ({ sha: commit.sha, commit, works: works.get(commit.sha) ?? [] }));
}

async function answerOf(
  ctx: Context,
  index: EditIndex,
  checkout: Checkout | undefined,
  asked: Asked[],
): Promise<Omit<Answer, 'kind'>> {
  const shas = asked.flatMap(({ sha }) => sha ?? []);
  const present = asked.flatMap(({ commit }) => commit?.sha ?? []).slice(0, MOST_PATCHES);
  const linked = await linkedToEach(index.rows, shas, checkout, present);
  const found = asked.map((each) => ({
    ...each,
    reasons: reasonsFor(ctx, index, each, linked.get(each.sha ?? '') ?? []),
  }));
  return {
    reasons: found.flatMap(({ reasons }) => reasons).toSorted((a, b) => rankOf(b) - rankOf(a)),
    commits: asked.flatMap(({ commit }) => commit ?? []),
    unexplained: found.flatMap(({ sha, reasons }) => (sha && reasons.length === 0 ? sha : [])),
    uncommitted: false,
    unreadable: index.unreadable,
  };
}

/** The turns behind a commit, a range, a file, or `file:line`. `wanted` limits the sessions that may answer. */
export async function why(
  ctx: Context,
  typed: string,
  wanted: (row: Row) => boolean = () => true,
): Promise<Answer> {
  const target = await targetOf(ctx, typed);
  const { kind } = target;
  if (target.kind === 'file')
    return withLines(ctx, target, wanted, async ({ index, checkout }, lines) => ({
      ...(await answerOf(ctx, index, checkout, askedOfLines(lines))),
      kind,
      uncommitted: lines.some(({ commit, edit }) => !commit && !edit),
    }));
  if (target.kind !== 'hash')
    return withAuthors(ctx, wanted, async (authors) => ({
      ...(await answerOf(
        ctx,
        authors.index,
        authors.checkout,
        await askedOfCommits(authors, target.commits),
      )),
      kind,
    }));
  const { sha } = target;
  const rows = await liveRows(ctx, { wanted: (row) => row.messages > 0 && wanted(row) });
  const ids = new Set((await linkedToEach(rows, [sha], undefined)).get(sha)?.map(({ row }) => row.id));
  return withEdits(
    ctx,
    ({ id }) => ids.has(id),
    async (index) => ({
      ...(await answerOf(ctx, index, undefined, [{ sha, commit: undefined, works: [] }])),
      kind,
    }),
  );
}
