// The figures and tables of stats as plain text, for the terminal and the page to lay out.
import { currency, percent, short, whole } from '../system/numbers.js';
import { oneLine, shortId } from '../system/text.js';
import type { Usage } from './activity.js';
import type { Grouping, Stats } from './stats.js';

export const dollars = (value: number): string => (value > 0 && value < 0.005 ? '<$0.01' : currency(value));

export const isUnknown = ({ totalTokens, sessionsWithUnknownTokens }: Usage): boolean =>
  totalTokens === 0 && sessionsWithUnknownTokens > 0;

/** A `+` says that tokens which are unknown, or have no price, come on top. */
export function cost(usage: Usage): string {
  const { costUSD, unpricedTokens, sessionsWithUnknownTokens } = usage;
  if (costUSD === null) return isUnknown(usage) ? 'unknown' : 'unpriced';
  return dollars(costUSD) + (unpricedTokens + sessionsWithUnknownTokens > 0 ? '+' : '');
}

const tokens = (usage: Usage, amount: number): string => (isUnknown(usage) ? 'unknown' : short(amount));

/** `42s`, `3m 05s`, `2h 10m` */
export function span(time: number | null): string {
  if (time === null) return '';
  const seconds = Math.round(time);
  const pair = (amount: number, units: string): string =>
    `${Math.floor(amount / 60)}${units[0]} ${String(amount % 60).padStart(2, '0')}${units[1]}`;
  return seconds < 60
    ? `${seconds}s`
    : seconds < 3600
      ? pair(seconds, 'ms')
      : pair(Math.round(seconds / 60), 'hm');
}

/** What bars measure: the cost, unless nothing has one. */
export const measureFor = (rows: Usage[]): ((usage: Usage) => number) =>
  rows.some(({ costUSD }) => costUSD) ? ({ costUSD }) => costUSD ?? 0 : ({ totalTokens }) => totalTokens;

export interface StatsTable {
  /** The first `labels` columns are text, and the rest are numbers. */
  labels: number;
  header: string[];
  /** `size` is the length of the row's bar. */
  rows: { cells: string[]; size: number; session?: string }[];
}

function usageTable<T extends Usage>(
  rows: T[],
  names: string[],
  labelsOf: (row: T) => string[],
  detailed: boolean,
): StatsTable {
  const measure = measureFor(rows);
  const hasTurns = rows.some(({ turns }) => turns > 0);
  const details: [string, (usage: Usage) => string][] = [
    ['Input', (usage) => tokens(usage, usage.inputTokens)],
    ['Output', (usage) => tokens(usage, usage.outputTokens)],
    ['Cache write', (usage) => tokens(usage, usage.cacheCreationTokens)],
    ['Cache read', (usage) => tokens(usage, usage.cacheReadTokens)],
  ];
  const turns: typeof details = [
    ['Turns', (usage) => whole(usage.turns)],
    ['Median', ({ turnMedianSeconds }) => span(turnMedianSeconds)],
    ['95th', ({ turnP95Seconds }) => span(turnP95Seconds)],
  ];
  const columns: typeof details = detailed
    ? [...details, ...(hasTurns ? turns : []), ['Cost', cost]]
    : [
        ['Tokens', (usage) => tokens(usage, usage.totalTokens)],
        ['Cost', cost],
      ];
  return {
    labels: names.length,
    header: [...names, ...columns.map(([name]) => name)],
    rows: rows.map((row) => ({
      cells: [...labelsOf(row).map((label) => oneLine(label)), ...columns.map(([, cell]) => cell(row))],
      size: measure(row),
      session: 'id' in row ? String(row.id) : undefined,
    })),
  };
}

export function statsTable(stats: Stats, by: Grouping, { detailed = true } = {}): StatsTable {
  switch (by) {
    case 'day':
      return usageTable(stats.day(), ['Day'], ({ day }) => [day], detailed);
    case 'repo':
      return usageTable(stats.repo(), ['Repo'], ({ repo }) => [repo], detailed);
    case 'model':
      return usageTable(stats.model(), ['Model'], ({ model }) => [model], detailed);
    case 'session':
      return usageTable(
        stats.session(),
        ['Session', 'Title'],
        ({ id, title }) => [shortId(id), title],
        detailed,
      );
    case 'tool': {
      const rows = stats.tool().map(({ tool, calls, errors, errorRate }) => ({
        cells: [oneLine(tool), whole(errors), percent(errorRate), whole(calls)],
        size: calls,
      }));
      return { labels: 1, header: ['Tool', 'Errors', 'Error rate', 'Calls'], rows };
    }
    case 'file': {
      const rows = stats.file().map(({ file, repo, edits }) => ({
        cells: [oneLine(file), oneLine(repo), whole(edits)],
        size: edits,
      }));
      return { labels: 2, header: ['File', 'Repo', 'Edits'], rows };
    }
  }
}
