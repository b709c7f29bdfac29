// The places in sessions that commits come from, for refs, `--at` and timelines.
import { join } from 'node:path';
import { cachePath, readSealed, writeSealed } from '../../cache/folder.js';
import type { Checkout } from '../../git/checkout.js';
import { type Commit, findCommit, listCommits } from '../../git/commits.js';
import type { Row } from '../../store/rows.js';
import { DxError, isUnwritable } from '../../system/errors.js';
import { sha256 } from '../../system/hash.js';
import type { Context } from '../context.js';
import { liveRows } from '../listing.js';
import { Authors } from './authors.js';
import type { CommitMatch } from './commit-match.js';
import { type EditIndex, mayHaveEdited, withEdits } from './edit-index.js';
import { sharesOf, worksByCommit } from './shares.js';

async function matchCommits(
  ctx: Context,
  checkout: Checkout,
  index: EditIndex,
  commits: Commit[],
): Promise<CommitMatch[]> {
  const works = await worksByCommit(new Authors(ctx, checkout, index).ofCommits(commits));
  return commits.flatMap((commit) =>
    sharesOf(index, commit, works.get(commit.sha) ?? []).flatMap(
      ({ row, works: own, commands }): CommitMatch[] => {
        const deeds = [...own.map(({ edit }) => edit), ...commands];
        const last = deeds
          .toSorted((a, b) => (a.at ?? 0) - (b.at ?? 0) || a.position[1] - b.position[1])
          .at(-1);
        if (!last) return [];
        // After an edit the turn goes on to its end. A command that commits is the place itself.
        const end = commands.includes(last) ? undefined : index.turnOf(last)?.end;
        const { sha, subject, at } = commit;
        const attribution = own.length > 0 ? 'content' : 'subject';
        const offset = Math.max(end ?? 0, last.position[1]);
        return [{ id: row.id, sha, subject, at, attribution, head: index.headOf(last), offset }];
      },
    ),
  );
}

/** The sessions that wrote a commit of this repo, the one that wrote most first. */
export async function matchesOfCommit(ctx: Context, revision: string): Promise<CommitMatch[]> {
  const checkout = await ctx.checkout();
  const commit = checkout && (await findCommit(checkout.git, revision));
  if (!checkout || !commit) return [];
  return withEdits(
    ctx,
    (row) => mayHaveEdited(row, checkout),
    (index) => matchCommits(ctx, checkout, index, [commit]),
  );
}

const startOf = (index: EditIndex, row: Row): number => Date.parse(index.turnsOf(row)[0]?.at ?? '') || 0;

/** A timeline shows matches among so many of the newest commits. */
const MOST_COMMITS = 2000;

interface Remembered {
  /** Of the sessions as they were, and when each began. */
  sessions: Record<string, [version: string, start: number]>;
  commits: string[];
  matches: CommitMatch[];
}

const pathFor = (ctx: Context, { root }: Checkout): string =>
  join(cachePath(ctx.host, 'matches'), sha256(root).slice(0, 32));

function recall(ctx: Context, checkout: Checkout): Remembered {
  const text = readSealed(pathFor(ctx, checkout), ctx.host.self.build);
  return text ? JSON.parse(text) : { sessions: {}, commits: [], matches: [] };
}

/** What `matchHistory` last found here. */
export async function knownMatches(ctx: Context): Promise<CommitMatch[]> {
  const checkout = await ctx.checkout().catch(() => {});
  return checkout ? recall(ctx, checkout).matches : [];
}

/** It looks again only at the commits that a changed session may have written. */
async function updateMatches(ctx: Context): Promise<CommitMatch[]> {
  const checkout = await ctx.checkout();
  if (!checkout?.commit) return [];
  const rows = await liveRows(ctx, { wanted: (row) => mayHaveEdited(row, checkout) });
  if (rows.length === 0) return [];
  const known = recall(ctx, checkout);
  const commits = await listCommits(checkout.git, ['--no-merges', `-n${MOST_COMMITS}`], [checkout.commit]);
  const shas = new Set(commits.map(({ sha }) => sha));
  const examined = new Set(known.commits);
  const changed = rows.filter(({ id, version }) => known.sessions[id]?.[0] !== version);
  if (changed.length === 0 && commits.every(({ sha }) => examined.has(sha)))
    return known.matches.filter(({ sha }) => shas.has(sha));

  const next = await withEdits(
    ctx,
    (row) => mayHaveEdited(row, checkout),
    async (index): Promise<Remembered> => {
      const sessions: Remembered['sessions'] = {};
      for (const row of index.rows)
        sessions[row.id] = [row.version, known.sessions[row.id]?.[1] ?? startOf(index, row)];
      const firstOf = (among: { id: string }[]): number =>
        among.reduce((least, { id }) => Math.min(least, sessions[id]?.[1] ?? Infinity), Infinity) - 1000;
      const firstStart = firstOf(rows);
      const changedStart = firstOf(changed);
      const open = commits.filter(
        ({ sha, at }) => Date.parse(at) >= (examined.has(sha) ? changedStart : firstStart),
      );
      const redone = new Set(open.map(({ sha }) => sha));
      const kept = known.matches.filter(({ sha }) => shas.has(sha) && !redone.has(sha));
      return {
        sessions,
        commits: [...shas],
        matches: [...kept, ...(await matchCommits(ctx, checkout, index, open))],
      };
    },
  );
  await writeSealed(pathFor(ctx, checkout), ctx.host.self.build, JSON.stringify(next)).catch(
    (error: unknown) => {
      if (!isUnwritable(error)) throw error;
    },
  );
  return next.matches;
}

/** A conversation can be read without its matches, so git's trouble is only a warning. */
function orNone(ctx: Context, matches: Promise<CommitMatch[]>): Promise<CommitMatch[]> {
  return matches.catch((error: unknown) => {
    if (!(error instanceof DxError)) throw error;
    ctx.report.warn(`Only linked commits are shown: ${error.message}`);
    return [];
  });
}

/** The matches of the current branch's commits, for all timelines. */
export const matchHistory = (ctx: Context): Promise<CommitMatch[]> => orNone(ctx, updateMatches(ctx));

/** For one timeline, only so many commits are looked at: the first to touch its files, until a month after it. */
const MOST_FOR_ONE = 50;
const MONTH_MS = 30 * 864e5;

async function matchSession(ctx: Context, checkout: Checkout, row: Row): Promise<CommitMatch[]> {
  const commits = await withEdits(
    ctx,
    ({ id }) => id === row.id,
    async (index) => {
      const names = index.names().map((name) => `:(glob)**${name.replace(/[^\w/.-]/gu, '*')}`);
      const span = [startOf(index, row) - 1000, Date.parse(row.updatedAt) + MONTH_MS].map((time) =>
        Math.max(0, Math.floor(time / 1000)),
      );
      const options = ['--no-merges', `--max-age=${span[0]}`, `--min-age=${span[1]}`];
      return names.length > 0 ? listCommits(checkout.git, options, ['HEAD', '--', ...names]) : [];
    },
  );
  if (commits.length === 0) return [];
  return withEdits(
    ctx,
    (each) => mayHaveEdited(each, checkout),
    (index) => matchCommits(ctx, checkout, index, commits.slice(-MOST_FOR_ONE)),
  );
}

/** The matches for one session's timeline. They are looked for only in a checkout of its repo. */
export async function matchesFor(ctx: Context, row: Row): Promise<CommitMatch[]> {
  const checkout = await ctx.checkout().catch(() => {});
  return checkout?.commit && mayHaveEdited(row, checkout)
    ? orNone(ctx, matchSession(ctx, checkout, row))
    : [];
}
