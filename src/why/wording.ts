// The words and JSON that the terminal, Markdown, the page and MCP share.
import type { Work } from '../sessions/authors/shares.js';
import { count, shortSha } from '../system/text.js';
import type { Blame } from './blame.js';
import type { Reason } from './why.js';

/** What an answer rests on, as a sentence. */
export function basisOf({ lines, match, attribution, linkedCommit, commit, turns }: Reason): string {
  const byState = turns.some(({ works }) => works.some(({ edit }) => edit.isFromState));
  const wrote =
    lines > 0 &&
    `Its ${byState ? 'edits, or what changed while its commands ran, match' : 'edits match'} ${count(lines, 'line')}.`;
  const made = {
    hash:
      attribution === 'recent'
        ? 'A guess: the commit was not made by the agent, and this was the latest session then.'
        : 'It made the commit.',
    'patch-id': `Matched by patch id: the session made the same change as ${shortSha(linkedCommit ?? '')}.`,
    subject: 'Matched by subject: a command of the session holds it.',
    content:
      turns.some(({ committed }) => committed) && "A command of the session holds the commit's subject.",
  }[match];
  const unknown =
    lines === 0 &&
    attribution !== 'recent' &&
    commit &&
    'No edit of it is known to have written these lines.';
  return [wrote, made, unknown].filter(Boolean).join(' ');
}

/** An edit's lines as unified diff hunks. */
export function patchOf({ lines }: Work): string {
  const blocks = [...new Set(lines.map(({ block }) => block))].map((block) =>
    lines.filter((line) => line.block === block),
  );
  return blocks
    .flatMap((own) => {
      const rangeOf = (sign: string): string => {
        const side = own.filter((line) => line.sign === sign);
        return `${sign}${side[0]?.number ?? 0},${side.length}`;
      };
      return [
        `@@ ${rangeOf('-')} ${rangeOf('+')} @@`,
        ...own.map(({ sign, text }) => sign + text.replace(/\r$/, '')),
      ];
    })
    .join('\n');
}

export function reasonJson({ row, commit, subject, attribution, match, lines, turns }: Reason): object {
  const listed = turns.map(({ prompt, at, reply, proposal, rewound, committed, works }) => ({
    prompt,
    at: at ?? null,
    reply: reply ?? null,
    proposal: proposal ?? null,
    editedFile: works.length > 0,
    committed,
    rewound,
    edits: works.map((work) => ({
      path: work.path,
      tool: work.edit.tool,
      lines: work.count,
      patch: patchOf(work),
    })),
  }));
  const prompts = turns.map(({ prompt }) => prompt);
  return { id: row.id, commit, prompts, subject, agent: row.agent, attribution, match, lines, turns: listed };
}

export const blameJson = ({ lines }: Blame): object[] =>
  lines.map(({ number, commit, writer, work }) => ({
    line: number,
    commit: commit?.sha ?? null,
    id: writer?.row.id ?? null,
    prompt: writer?.prompt ?? null,
    at: writer?.at ?? null,
    match: writer ? 'content' : null,
    proposal: writer?.proposal ?? null,
    tool: work?.edit.tool ?? null,
  }));

/** `Agents wrote 120 of 200 lines (60%), in 3 sessions.` */
export function blameSummary({ lines, sessions }: Pick<Blame, 'lines' | 'sessions'>): string {
  const written = sessions.reduce((sum, session) => sum + session.lines, 0);
  if (written === 0) return `No agent is known to have written any of ${count(lines.length, 'line')}.`;
  const share = Math.floor((100 * written) / lines.length);
  return `Agents wrote ${written} of ${count(lines.length, 'line')} (${share}%), in ${count(sessions.length, 'session')}.`;
}

/** A proposal says at its start what it is about, and at its end what it asks. */
export function bothEnds(text: string, limit: number): string {
  const line = text.replace(/\s+/g, ' ').trim();
  return line.length <= limit
    ? line
    : `${line.slice(0, limit / 2)} … ${line.slice(3 - limit / 2)}`.toWellFormed();
}
