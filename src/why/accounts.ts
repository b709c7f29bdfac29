// The reasons of many commits, by session.
import { linesIn } from '../sessions/authors/shares.js';
import type { Row } from '../store/rows.js';
import type { ToldTurn } from './turns.js';
import type { Reason } from './why.js';

const MOST_NAMED = 4;

interface SessionAccount {
  row: Row;
  lines: number;
  commits: string[];
  /** Those that wrote, else those that committed, in their order. */
  turns: ToldTurn[];
}

/** Guesses are left out. */
export function accountsOf(reasons: Reason[]): SessionAccount[] {
  const known = reasons.filter(
    ({ attribution, match }) => attribution !== 'recent' || match === 'content' || match === 'subject',
  );
  const accounts = [...new Set(known.map(({ row }) => row))].map((row) => {
    const own = known.filter((reason) => reason.row === row);
    const all = own.flatMap(({ turns }) => turns);
    const writing = all.filter(({ works }) => works.length > 0);
    const turns = new Map<string, ToldTurn>();
    for (const turn of writing.length > 0 ? writing : all.filter(({ committed }) => committed)) {
      const key = `${turn.at} ${turn.prompt}`;
      turns.set(key, { ...turn, works: [...(turns.get(key)?.works ?? []), ...turn.works] });
    }
    return {
      row,
      lines: own.reduce((sum, { lines }) => sum + lines, 0),
      commits: own.flatMap(({ commit }) => commit ?? []),
      turns: [...turns.values()].toSorted((a, b) => Date.parse(a.at ?? '') - Date.parse(b.at ?? '') || 0),
    };
  });
  return accounts.toSorted((a, b) => b.lines - a.lines);
}

/** `a, b and 3 more` */
export function named(names: string[]): string {
  const all = [...new Set(names)];
  const more = all.length - MOST_NAMED;
  return `${all.slice(0, MOST_NAMED).join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

/** The turns that wrote most, still in their order. */
export function largest(turns: ToldTurn[], most: number): ToldTurn[] {
  const kept = new Set(turns.toSorted((a, b) => linesIn(b.works) - linesIn(a.works)).slice(0, most));
  return turns.filter((turn) => kept.has(turn));
}
