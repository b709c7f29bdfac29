import type { Commit } from '../git/commits.js';
import type { Authored } from '../sessions/authors/authors.js';
import { type Work, worksIn } from '../sessions/authors/shares.js';
import type { Context } from '../sessions/context.js';
import type { Row } from '../store/rows.js';
import { withLines } from './asking.js';
import type { FileTarget } from './target.js';
import { textOf, type TurnText } from './turns.js';

/** A turn that wrote some of a file. */
interface Writer extends TurnText {
  row: Row;
  /** The number of its head, and the offset there at which it starts. */
  head: number;
  offset: number;
}

export interface BlamedLine {
  number: number;
  text: string;
  /** Undefined if it is not committed yet. */
  commit: Commit | undefined;
  /** Both undefined where no agent is known to have written it. */
  writer: Writer | undefined;
  work: Work | undefined;
}

export interface Blame {
  path: string;
  lines: BlamedLine[];
  /** The sessions with how many lines each wrote, the most first. */
  sessions: { row: Row; lines: number }[];
  /** The ids of the sessions that could not be read in full. */
  unreadable: string[];
}

const NO_TURN = { prompt: '', at: undefined, reply: undefined, proposal: undefined, rewound: false };

export function blame(ctx: Context, target: FileTarget): Promise<Blame> {
  return withLines(
    ctx,
    target,
    () => true,
    ({ index }, traced) => {
      const writers = new Map<unknown, Writer>();
      const works = new Map<Authored, Work[]>();
      const counts = new Map<Row, number>();
      const lines = traced.map(({ number, text, blamed: commit, answer, edit }): BlamedLine => {
        if (!edit || !answer) return { number, text, commit, writer: undefined, work: undefined };
        const { row } = edit;
        counts.set(row, (counts.get(row) ?? 0) + 1);
        let writer = writers.get(edit);
        if (!writer) {
          const turn = index.turnOf(edit);
          const place = { row, head: index.headOf(edit), offset: (turn ?? edit).position[1] };
          writer = writers.get(turn ?? row) ?? { ...(turn ? textOf(turn) : NO_TURN), ...place };
          writers.set(edit, writer).set(turn ?? row, writer);
        }
        if (!works.has(answer)) works.set(answer, worksIn(answer));
        return { number, text, commit, writer, work: works.get(answer)?.find((work) => work.edit === edit) };
      });
      const sessions = [...counts]
        .map(([row, count]) => ({ row, lines: count }))
        .toSorted((a, b) => b.lines - a.lines);
      return { path: target.path, lines, sessions, unreadable: index.unreadable };
    },
  );
}
