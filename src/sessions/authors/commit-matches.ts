// The places in sessions that commits come from, for refs, `--at` and timelines. They are inferred, and never become links.
import { join } from 'node:path';
import { cachePath, readSealed, writeSealed } from '../../cache/folder.js';
import type { Checkout } from '../../git/checkout.js';
import { type Commit, findCommit, listCommits } from '../../git/commits.js';
import { isUnwritable } from '../../system/errors.js';
import { sha256 } from '../../system/hash.js';
import type { Context } from '../context.js';
import { liveRows } from '../listing.js';
import { Authors } from './authors.js';
import { type EditIndex, mayHaveEdited, withEdits } from './edit-index.js';
import { sharesOf, worksByCommit } from './shares.js';

export interface CommitMatch {
  /** The session's. */
  id: string;
  sha: string;
  subject: string;
  at: string;
  attribution: 'content' | 'subject';
  /** The number of the head, and the offset in its transcript at which the session's part in the commit was done. */
  head: number;
  offset: number;
}

async function matchCommits(ctx: Context, checkout: Checkout, index: EditIndex, commits: Commit[]): Promise<CommitMatch[]> {
  const works = await worksByCommit(new Authors(ctx, checkout, index).ofCommits(commits));
  return commits.flatMap((commit) =>
    sharesOf(index, commit, works.get(commit.sha) ?? []).flatMap(({ row, works: own, commands }): CommitMatch[] => {
      const deeds = [...own.map(({ edit }) => edit), ...commands];
      const last = deeds.toSorted((a, b) => (a.at ?? 0) - (b.at ?? 0) || a.position[1] - b.position[1]).at(-1);
      if (!last) return [];
      // After an edit the turn goes on to its end. A command that commits is the place itself.
      const end = commands.includes(last) ? undefined : index.turnOf(last)?.end;
      const { sha, subject, at } = commit;
      const attribution = own.length > 0 ? 'content' : 'subject';
      const offset = Math.max(end ?? 0, last.position[1]);
      return [{ id: row.id, sha, subject, at, attribution, head: index.headOf(last), offset }];
    }),
  );
}

/** The sessions that wrote a commit of this repo, the one that wrote most first. */
export async function matchesOfCommit(ctx: Context, revision: string): Promise<CommitMatch[]> {
  const checkout = await ctx.checkout();
  const commit = checkout && (await findCommit(checkout.git, revision));
  if (!checkout || !commit) return [];
  return withEdits(ctx, (row) => mayHaveEdited(row, checkout), (index) => matchCommits(ctx, checkout, index, [commit]));
}

/** A timeline shows matches among so many of the newest commits. */
const MOST_COMMITS = 2000;

interface Remembered {
  /** Of the sessions as they were, and when each began. */
  sessions: Record<string, [version: string, start: number]>;
  commits: string[];
  matches: CommitMatch[];
}

const pathFor = (ctx: Context, { root }: Checkout): string => join(cachePath(ctx.host, 'matches'), sha256(root).slice(0, 32));

function recall(ctx: Context, checkout: Checkout): Remembered {
  const text = readSealed(pathFor(ctx, checkout), ctx.host.self.build);
  return text ? JSON.parse(text) : { sessions: {}, commits: [], matches: [] };
}

/** What `matchHistory` last found here. */
export async function knownMatches(ctx: Context): Promise<CommitMatch[]> {
  const checkout = await ctx.checkout();
  return checkout ? recall(ctx, checkout).matches : [];
}

/** The matches of the current branch's commits. It looks again only at those that a changed session may have written. */
export async function matchHistory(ctx: Context): Promise<CommitMatch[]> {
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

  const next = await withEdits(ctx, (row) => mayHaveEdited(row, checkout), async (index): Promise<Remembered> => {
    const sessions: Remembered['sessions'] = {};
    for (const row of index.rows)
      sessions[row.id] = [row.version, known.sessions[row.id]?.[1] ?? (Date.parse(index.turnsOf(row)[0]?.at ?? '') || 0)];
    const startOf = (among: { id: string }[]): number =>
      among.reduce((least, { id }) => Math.min(least, sessions[id]?.[1] ?? Infinity), Infinity) - 1000;
    const [firstStart, changedStart] = [startOf(rows), startOf(changed)];
    const open = commits.filter(({ sha, at }) => Date.parse(at) >= (examined.has(sha) ? changedStart : firstStart));
    const redone = new Set(open.map(({ sha }) => sha));
    const kept = known.matches.filter(({ sha }) => shas.has(sha) && !redone.has(sha));
    return { sessions, commits: [...shas], matches: [...kept, ...(await matchCommits(ctx, checkout, index, open))] };
  });
  await writeSealed(pathFor(ctx, checkout), ctx.host.self.build, JSON.stringify(next)).catch((error: unknown) => {
    if (!isUnwritable(error)) throw error;
  });
  return next.matches;
}
