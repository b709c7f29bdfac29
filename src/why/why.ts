import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Checkout, isTracked } from '../git/checkout.js';
import { blame } from '../git/commits.js';
import type { Context } from '../sessions/context.js';
import { type Linked, linkedTo, linksTo, shaOf } from '../sessions/links.js';
import { liveRows } from '../sessions/listing.js';
import type { Row } from '../store/rows.js';
import { DxError, errorMessage, UsageError } from '../system/errors.js';
import { realPath } from '../system/files.js';
import { relativeInside } from '../system/paths.js';
import { oneLine } from '../system/text.js';
import { type CommitTurn, turnsBefore } from './turns.js';

/** One session's part in one commit. */
export interface Reason {
  row: Row;
  commit: string;
  subject: string;
  /** How the link was made: `exact`, `transcript`, or `recent` for a guess. */
  attribution: string;
  match: Linked['match'];
  /** The commit as the session made it, which differs for a match by patch id. */
  linkedCommit: string;
  /** Those that edited the file come first. */
  turns: CommitTurn[];
  /** Why its turns could not be read. */
  unreadable: string | undefined;
}

export interface Answer {
  reasons: Reason[];
  /** Commits that no session is linked to. */
  unexplained: string[];
  /** True if some of the lines are not committed yet. */
  uncommitted: boolean;
  /** True if older commits of the file were left out. */
  more: boolean;
}

/** For a whole file: how many commits are explained, and how many are looked at. */
const MOST_EXPLAINED = 5;
const MOST_TRIED = 50;

async function commitsFor(
  ctx: Context,
  target: string,
  checkout: Checkout | undefined,
): Promise<{ sha?: string; path?: string }[]> {
  const exists = (name: string): boolean => existsSync(resolve(ctx.host.cwd, name));
  const [, name = target, first, last] = exists(target)
    ? []
    : (/^(.+?):(\d+)(?:[-,](\d+)|:\d+)?$/.exec(target) ?? []);
  if (!exists(name)) {
    const sha = await shaOf(checkout, target);
    if (sha) return [{ sha }];
    throw new DxError(
      `"${oneLine(target)}" is neither a file nor a commit here; give a commit, a file or file:line.`,
    );
  }
  const repo = await ctx.requireCheckout();
  const path = relativeInside(repo.root, realPath(resolve(ctx.host.cwd, name)));
  if (!path)
    throw new DxError(`${oneLine(name)} is not a file of this repo; run dx why in the repo that holds it.`);
  if (Number(first) === 0) throw new UsageError('Lines are numbered from 1.');
  return (await isTracked(repo, path))
    ? blame(repo.git, path, first && `${first},${last ?? first}`)
    : [{ path }];
}

async function reasonFor(
  ctx: Context,
  { row, commit, match }: Linked,
  sha: string,
  path: string | undefined,
): Promise<Reason> {
  const session = ctx.store.session(row.id);
  const turns = new Map<string, CommitTurn>();
  let unreadable: string | undefined;
  for (const link of linksTo(session, commit.sha)) {
    const found = await turnsBefore(session, link, path).catch((error: unknown) => {
      unreadable = errorMessage(error);
      return [];
    });
    for (const turn of found) {
      const key = `${turn.at} ${turn.prompt}`;
      if (!turns.get(key)?.editedFile) turns.set(key, turn);
    }
  }
  const ordered = [...turns.values()].toSorted((a, b) => Number(b.editedFile) - Number(a.editedFile));
  const { subject, attribution } = commit;
  return {
    row,
    commit: commit.sha.startsWith(sha) ? commit.sha : sha,
    subject,
    attribution,
    match,
    linkedCommit: commit.sha,
    turns: ordered,
    unreadable,
  };
}

/** The turns that produced a commit, a file, or `file:line`. `wanted` limits the sessions that may answer. */
export async function why(
  ctx: Context,
  target: string,
  wanted: (row: Row) => boolean = () => true,
): Promise<Answer> {
  const checkout = await ctx.checkout();
  const commits = await commitsFor(ctx, target, checkout);
  const rows = await liveRows(ctx, {
    wanted: (row) => row.commits.length > 0 && row.messages > 0 && wanted(row),
  });
  const answer: Answer = {
    reasons: [],
    unexplained: [],
    uncommitted: commits.some(({ sha }) => !sha),
    more: false,
  };
  for (const [index, { sha, path }] of commits.entries()) {
    answer.more =
      index >= MOST_TRIED || new Set(answer.reasons.map(({ commit }) => commit)).size >= MOST_EXPLAINED;
    if (answer.more) break;
    if (!sha) continue;
    const found = await linkedTo(rows, sha, checkout);
    const reasons = await Promise.all(found.map((linked) => reasonFor(ctx, linked, sha, path)));
    answer.reasons.push(
      ...reasons.toSorted((a, b) => Number(!!b.turns[0]?.editedFile) - Number(!!a.turns[0]?.editedFile)),
    );
    if (found.length === 0) answer.unexplained.push(sha);
  }
  return answer;
}

/** A reason as `--json` prints it. */
export function reasonJson({ row, commit, subject, attribution, match, turns }: Reason): object {
  const listed = turns.map(({ prompt, at, reply, editedFile, rewound }) => ({
    prompt,
    at: at ?? null,
    reply: reply ?? null,
    editedFile,
    rewound,
  }));
  return {
    id: row.id,
    commit,
    prompts: turns.map(({ prompt }) => prompt),
    subject,
    agent: row.agent,
    attribution,
    match,
    turns: listed,
  };
}
