import type { CallOutcome } from '../conversation/events.js';
import type { Context } from '../sessions/context.js';
import { withIndex } from '../sessions/indexing.js';
import { repoLabels } from '../sessions/listing.js';
import type { Row } from '../store/rows.js';
import { compareText } from '../system/text.js';
import { type Activity, activityOf, type Reply, type Unmetered, type Usage, usageOf } from './activity.js';
import { factIndexer } from './facts.js';
import { PRICES_DATE } from './price-table.js';
import { loadPricer, type Pricer } from './prices.js';

export const GROUPINGS = ['day', 'repo', 'model', 'session', 'tool', 'file'] as const;

export type Grouping = (typeof GROUPINGS)[number];

export interface StatsTotals extends Usage {
  toolCalls: number;
  toolErrors: number;
  unpricedModels: string[];
  pricesDate: string;
}

interface ToolRow {
  tool: string;
  calls: number;
  errors: number;
  refused: number;
  cancelled: number;
  /** Of the calls that ran: a refusal or a cancelled call is not the tool's error. */
  errorRate: number;
}

interface FileRow {
  file: string;
  repo: string;
  edits: number;
}

function groupBy<T, Key>(items: T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** In this machine's time zone. */
function dayOf(time: number): string {
  const date = new Date(time);
  const two = (value: number): string => String(value).padStart(2, '0');
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
}

/** Each method gives the flat rows of one `--by`, days in their order and the rest largest first. */
export class Stats {
  constructor(
    private readonly activity: Activity,
    private readonly price: Pricer,
    private readonly repoOf: (row: Row) => string,
    /** How many sessions were read, and which could not be. */
    readonly read: { sessions: number; unreadable: string[] },
  ) {}

  totals(): StatsTotals {
    const { replies, calls, turns, unmetered } = this.activity;
    const models = new Set(replies.map(({ model }) => model));
    return {
      ...usageOf(replies, turns, unmetered, this.price),
      toolCalls: calls.length,
      toolErrors: calls.filter(({ outcome }) => outcome === 'failed').length,
      unpricedModels: [...models]
        .filter((model) => this.price(model, [0, 0, 0, 0, 0]) === undefined)
        .toSorted(),
      pricesDate: PRICES_DATE,
    };
  }

  day(): (Usage & { day: string })[] {
    return this.usageBy(({ at }) => dayOf(at))
      .toSorted(([a], [b]) => compareText(a, b))
      .map(([day, usage]) => ({ day, ...usage }));
  }

  repo(): (Usage & { repo: string })[] {
    return this.usageBy(({ row }) => this.repoOf(row)).map(([repo, usage]) => ({ repo, ...usage }));
  }

  /** A turn can take several models, so these rows have no turns. */
  model(): (Usage & { model: string })[] {
    return this.usageBy((each) => ('model' in each ? each.model : 'unknown'), []).map(([model, usage]) => ({
      model,
      ...usage,
    }));
  }

  session(): (Usage & { id: string; title: string; repo: string; agent: string })[] {
    return this.usageBy(({ row }) => row).map(([row, usage]) => {
      const { id, name, title, agent } = row;
      return { id, title: name ?? title, repo: this.repoOf(row), agent, ...usage };
    });
  }

  tool(): ToolRow[] {
    const rows = [...groupBy(this.activity.calls, ({ tool }) => tool)].map(([tool, calls]) => {
      const ending = (outcome: CallOutcome): number =>
        calls.filter((call) => call.outcome === outcome).length;
      const errors = ending('failed');
      const refused = ending('refused');
      const cancelled = ending('cancelled');
      return {
        tool,
        calls: calls.length,
        errors,
        refused,
        cancelled,
        errorRate: errors / (errors + ending('ok') || 1),
      };
    });
    return rows.toSorted((a, b) => b.calls - a.calls || compareText(a.tool, b.tool));
  }

  file(): FileRow[] {
    const edits = this.activity.calls.flatMap(({ row, edited, outcome }) =>
      outcome === 'ok' ? edited.map((file) => ({ row, file })) : [],
    );
    const rows = [...groupBy(edits, ({ row }) => this.repoOf(row))].flatMap(([repo, inRepo]) =>
      [...groupBy(inRepo, ({ file }) => file)].map(([file, { length }]) => ({ file, repo, edits: length })),
    );
    return rows.toSorted((a, b) => b.edits - a.edits || compareText(a.file, b.file));
  }

  private usageBy<Key>(keyOf: (each: Reply | Unmetered) => Key, turns = this.activity.turns): [Key, Usage][] {
    const replyGroups = groupBy(this.activity.replies, keyOf);
    const turnGroups = groupBy(turns, keyOf);
    const unmetered = groupBy(this.activity.unmetered, keyOf);
    return [...new Set([...replyGroups.keys(), ...turnGroups.keys(), ...unmetered.keys()])]
      .map((key): [Key, Usage] => [
        key,
        usageOf(replyGroups.get(key) ?? [], turnGroups.get(key) ?? [], unmetered.get(key) ?? [], this.price),
      ])
      .toSorted(([, a], [, b]) => (b.costUSD ?? 0) - (a.costUSD ?? 0) || b.totalTokens - a.totalTokens);
  }
}

/** `since` is ISO 8601, and counts what happened from then on. */
export function loadStats(
  ctx: Context,
  wanted: (row: Row) => boolean = () => true,
  since = '',
): Promise<Stats> {
  const price = loadPricer(ctx.host);
  const inScope = (row: Row): boolean => row.updatedAt >= since && wanted(row);
  return withIndex(ctx, factIndexer, inScope, (cache, rows) => {
    const activity = activityOf(cache, rows, since ? Date.parse(since) : 0);
    return new Stats(activity, price, repoLabels(rows), {
      sessions: rows.length,
      unreadable: cache.unreadable,
    });
  });
}
