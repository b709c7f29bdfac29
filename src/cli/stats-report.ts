import type { Grouping, Stats, StatsTotals } from '../stats/stats.js';
import { cost, isUnknown, span, statsTable, type StatsTable } from '../stats/tables.js';
import { short, whole } from '../system/numbers.js';
import { count } from '../system/text.js';
import { type Column, table } from './layout.js';
import type { Terminal } from './terminal.js';

const BAR_WIDTH = 12;
const OVERVIEW_ROWS = { day: 7, model: 5, repo: 5, tool: 5, file: 5 };

function bar(share: number): string {
  const eighths = share > 0 ? Math.max(1, Math.round(share * BAR_WIDTH * 8)) : 0;
  return '█'.repeat(eighths >> 3) + (eighths % 8 > 0 ? '▏▎▍▌▋▊▉'.charAt((eighths % 8) - 1) : '');
}

/** The latest days, or the largest of anything else. */
export const firstRows = <T>(rows: T[], by: Grouping, limit: number): T[] =>
  by === 'day' ? rows.slice(-limit) : rows.slice(0, limit);

function tableLines({ style, width }: Terminal, { labels, header, rows }: StatsTable): string[] {
  const largest = rows.reduce((most, { size }) => Math.max(most, size), 0);
  const columns = header.map((name, index): Column => {
    if (index >= labels) return { right: true };
    if (name === 'Session') return { paint: (text) => style('yellow', text) };
    return { max: name === 'Title' ? 48 : undefined, min: 12 };
  });
  const cells = [header, ...rows.map((row) => [...row.cells, bar(row.size / largest)])];
  const [first = '', ...rest] = table(
    cells,
    [...columns, { min: 1, paint: (text) => style('cyan', text) }],
    width,
  );
  return [style('dim', first), ...rest];
}

export function totalsLines({ style }: Terminal, totals: StatsTotals): [string, string][] {
  const { inputTokens, outputTokens, cacheCreationTokens, cacheReadTokens, turns } = totals;
  const counted = (amount: number, noun: string): string =>
    count(amount, noun).replace(/^\d+/, whole(amount));
  const times =
    turns > 0
      ? `, median ${span(totals.turnMedianSeconds)}, 95th percentile ${span(totals.turnP95Seconds)}`
      : '';
  const line = (label: string, text: string): [string, string] => [style('dim', label.padEnd(8)), text];
  return [
    line(
      'Cost',
      `${style('bold', cost(totals))} for ${counted(totals.sessions, 'session')}, estimated at list prices of ${totals.pricesDate}`,
    ),
    line(
      'Tokens',
      isUnknown(totals)
        ? 'unknown'
        : `${short(inputTokens)} input, ${short(outputTokens)} output, ${short(cacheCreationTokens)} cache write, ${short(cacheReadTokens)} cache read`,
    ),
    line('Turns', `${whole(turns)}${times}`),
    line('Tools', `${counted(totals.toolCalls, 'call')}, ${counted(totals.toolErrors, 'error')}`),
  ];
}

/** One table. With `limit`, its last line says how to see the rest. */
export function groupLines(
  terminal: Terminal,
  stats: Stats,
  by: Grouping,
  limit: number,
  detailed: boolean,
): string[] {
  const all = statsTable(stats, by, { detailed });
  const rows = firstRows(all.rows, by, limit);
  const rest = `and ${whole(all.rows.length - rows.length)} more: ${detailed ? 'add -a' : `add --by ${by}`}`;
  if (rows.length === 0) return [];
  const more = rows.length < all.rows.length ? [terminal.style('dim', rest)] : [];
  return [...tableLines(terminal, { ...all, rows }), ...more, ''];
}

export function overviewLines(terminal: Terminal, stats: Stats, limit: number | undefined): string[] {
  return (['day', 'model', 'repo', 'tool', 'file'] as const).flatMap((by) =>
    groupLines(terminal, stats, by, limit ?? OVERVIEW_ROWS[by], false),
  );
}
