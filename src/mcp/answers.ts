// What the MCP tools say. Every text is masked whole before any of it is cut.
import type { Role } from '../search/passages.js';
import { termsOf } from '../search/query.js';
import { hitNotes, search } from '../search/search.js';
import { maskSecrets } from '../secrets/mask.js';
import type { Context } from '../sessions/context.js';
import { headNumbered } from '../sessions/heads.js';
import { liveRows } from '../sessions/listing.js';
import { findRef } from '../sessions/refs.js';
import type { Row } from '../store/rows.js';
import { DxError, UsageError } from '../system/errors.js';
import { asTime } from '../system/json.js';
import { count, oneLine, printable, shortSha, withoutCutWord } from '../system/text.js';
import type { ToldTurn } from '../why/turns.js';
import { why } from '../why/why.js';
import { basisOf, bothEnds, patchOf } from '../why/wording.js';
import { PAGE_SIZE, pageAt, pageOf, type PageRequest } from './page.js';

/** One call's context, and the sessions that it may see. */
export interface Scope {
  ctx: Context;
  wanted: (row: Row) => boolean;
}

const masked = async (text: string, limit: number): Promise<string> =>
  oneLine(await maskSecrets(text), limit);

async function sessionLine(row: Row): Promise<string> {
  const facts = [
    row.agent,
    row.repo,
    row.branch,
    row.updatedAt.slice(0, 10),
    row.heads > 1 && `${row.heads} heads`,
  ];
  const about = await masked(facts.filter(Boolean).join(', '), 200);
  return `Session ${row.id}: ${await masked(row.name ?? withoutCutWord(row.title), 120)} (${about})`;
}

function bounded(lines: string[]): string {
  let size = 0;
  const kept = lines.filter((line) => (size += line.length + 1) <= PAGE_SIZE);
  return [...kept, ...(kept.length < lines.length ? ['The rest is left out; ask more narrowly.'] : [])].join(
    '\n',
  );
}

export async function searchAnswer(
  { ctx, wanted }: Scope,
  { query, limit, role }: { query: string; limit: number; role?: Role },
): Promise<string> {
  const terms = termsOf(query);
  if (terms.length === 0) throw new UsageError('The query is empty; give words to look for.');
  const mask = (text: string, of: Role): Promise<string> =>
    maskSecrets(of === 'name' ? withoutCutWord(text) : text);
  const request = { terms, wanted, limit, roles: role && [role], snippetLength: 300, mask };
  const { sessions, hasMore, searched, unreadable } = await search(ctx, request);
  const lines = unreadable
    .slice(0, 20)
    .map((id) => `Session ${id} could not be read in full, so it may hold more.`);
  if (sessions.length === 0)
    lines.unshift(`Not found in ${count(searched, 'saved session')}; try fewer words.`);
  for (const { row, hits } of sessions)
    lines.push(
      await sessionLine(row),
      ...hits.map(
        (hit) => `- ${hit.role}${hitNotes(hit) && ` (${hitNotes(hit)})`} at ${hit.at}: ${hit.snippet.text}`,
      ),
    );
  return bounded([...lines, ...(hasMore ? ['There are more; raise limit or add words.'] : [])]);
}

export interface ShowRequest {
  ref: string;
  at?: string;
  cursor?: string;
  details?: boolean;
  head?: number;
}

export async function showAnswer({ ctx, wanted }: Scope, request: ShowRequest): Promise<string> {
  const { ref, at, cursor, details } = request;
  const row = await findRef(ctx, ref, await liveRows(ctx, { wanted }));
  if (!row)
    throw new DxError(
      `No session that this server may show fits "${oneLine(ref, 80)}"; find its id with search.`,
    );
  const session = ctx.store.session(row.id);
  const head = headNumbered(session, request.head);
  const time = asTime(at);
  if (at && !time)
    throw new UsageError('"at" takes a time as search gives it, such as 2026-03-01T14:05:00Z.');
  const start: PageRequest = time ? await pageAt(session, head, time) : { details: false, from: [0, 0] };
  const [section, characters = 0] = cursor?.split(':').map(Number) ?? [];
  const { text, next } = await pageOf(session, head, {
    details: details ?? start.details,
    from: section === undefined ? start.from : [section, characters],
  });
  const end = next
    ? `For the next page, repeat the call with cursor "${next.join(':')}".`
    : 'End of the session.';
  return `${await sessionLine(row)}\n${text}\n${end}`;
}

const MOST_EDIT_LINES = 20;

async function turnLines({
  prompt,
  at,
  reply,
  proposal,
  works,
  committed,
  rewound,
}: ToldTurn): Promise<string[]> {
  const notes = [
    at && `at ${at}`,
    rewound && '(rewound later)',
    works.length > 0 && '(this turn wrote the lines)',
    committed && '(this turn committed)',
  ];
  const lines = [`- ${['user', ...notes].filter(Boolean).join(' ')}: ${await masked(prompt, 1000)}`];
  if (proposal) lines.push(`  in answer to: ${oneLine(bothEnds(await maskSecrets(proposal), 1000))}`);
  if (reply) lines.push(`  assistant: ${await masked(reply, 1000)}`);
  const [work] = works;
  if (!work) return lines;
  // The signs of a diff would hide a secret of several lines.
  const plain = work.lines.map(({ text }) => text).join('\n');
  const maskedPlain = await maskSecrets(plain);
  const patch = (maskedPlain === plain ? patchOf(work) : maskedPlain).split('\n').slice(0, MOST_EDIT_LINES);
  return [
    ...lines,
    `  ${await masked(`${work.edit.tool} ${work.path}`, 200)}:`,
    ...patch.map((line) => `    ${printable(line).slice(0, 200)}`),
  ];
}

export async function whyAnswer({ ctx, wanted }: Scope, { target }: { target: string }): Promise<string> {
  const { reasons, unexplained, uncommitted, unreadable } = await why(ctx, target, wanted);
  const lines = unreadable
    .slice(0, 20)
    .map((id) => `Session ${id} could not be read in full, so it may have written more.`);
  if (unexplained.length > 0)
    lines.push(
      `No saved session is linked to ${unexplained.slice(0, 20).map(shortSha).join(', ')}, or matches its lines.`,
    );
  if (uncommitted) lines.push('Some of these lines are not committed yet, and match no saved edit.');
  for (const reason of reasons) {
    if (lines.join('').length > PAGE_SIZE) break;
    const { row, commit, subject, turns } = reason;
    lines.push(
      commit ? `Commit ${shortSha(commit)}: ${await masked(subject ?? '', 200)}` : 'Not committed yet',
    );
    lines.push(await sessionLine(row), basisOf(reason));
    for (const turn of turns) lines.push(...(await turnLines(turn)));
  }
  return lines.length > 0 ? bounded(lines) : 'There is nothing in it to explain.';
}
