// Everything that happened in some sessions, once each: forks and heads repeat what they started from.
import type { SessionCache } from '../cache/session-cache.js';
import type { CallOutcome } from '../conversation/events.js';
import type { Row } from '../store/rows.js';
import { compareText } from '../system/text.js';
import { factsIn, type TokenCounts } from './facts.js';
import type { Pricer } from './prices.js';

interface Counted {
  key: number;
  row: Row;
  /** Epoch milliseconds. */
  at: number;
}

export interface Reply extends Counted {
  model: string;
  tokens: TokenCounts;
}

interface CountedCall extends Counted {
  tool: string;
  edited: string[];
  outcome: CallOutcome;
}

export interface CountedTurn extends Counted {
  end: number;
}

export type Unmetered = Omit<Counted, 'key'>;

export interface Activity {
  replies: Reply[];
  calls: CountedCall[];
  turns: CountedTurn[];
  /** The sessions in which a model answered, and whose files have no token counts. */
  unmetered: Unmetered[];
}

/** Things by their key. */
class Distinct<T extends Counted> {
  private readonly byKey = new Map<number, T>();

  /** Adds it, or returns the one that has its key already. */
  add(item: T): T | undefined {
    const known = this.byKey.get(item.key);
    if (!known) this.byKey.set(item.key, item);
    return known;
  }

  since(time: number): T[] {
    return [...this.byKey.values()].filter(({ at }) => !(at < time));
  }
}

export function activityOf(cache: SessionCache, rows: Row[], since: number): Activity {
  const replies = new Distinct<Reply>();
  const calls = new Distinct<CountedCall>();
  const turns = new Distinct<CountedTurn>();
  const unmetered: Unmetered[] = [];
  const savedAt = ({ id }: Row): string => cache.entries.get(id)?.savedAt ?? '';
  for (const row of rows.toSorted((a, b) => compareText(savedAt(a), savedAt(b)) || compareText(a.id, b.id))) {
    const parts = cache.partsOf(row.id).map((part) => factsIn(cache.packs, part));
    const answeredAt = parts.findLast((facts) => facts.answeredAt)?.answeredAt ?? -1;
    if (answeredAt >= since && parts.every((facts) => facts.replies.length === 0))
      unmetered.push({ row, at: answeredAt });
    const outcomes = new Map(parts.flatMap((facts) => facts.outcomes));
    for (const [key, at, model, tokens] of parts.flatMap((facts) => facts.replies)) {
      const known = replies.add({ key, row, at, model, tokens });
      // A fork may have been cut before the reply's last report.
      if (known && (known.row === row || tokens[1] > known.tokens[1])) known.tokens = tokens;
      // Or repeat it under the time of forking.
      if (known && known.row !== row && at < known.at) Object.assign(known, { row, at });
    }
    for (const [key, at, callId, tool, ...edited] of parts.flatMap((facts) => facts.calls)) {
      const outcome = outcomes.get(callId) ?? 'ok';
      const known = calls.add({ key, row, at, tool, edited, outcome });
      if (known && outcome !== 'ok') known.outcome = outcome;
    }
    for (const [key, at, end] of parts.flatMap((facts) => facts.turns)) {
      const known = turns.add({ key, row, at, end });
      if (known) known.end = Math.max(known.end, end);
    }
  }
  return { replies: replies.since(since), calls: calls.since(since), turns: turns.since(since), unmetered };
}

/** The figures of one row of `dx stats --json`. Scripts depend on these fields: add, but never rename. */
export interface Usage {
  inputTokens: number;
  outputTokens: number;
  cacheCreationTokens: number;
  cacheReadTokens: number;
  totalTokens: number;
  /** Of the priced tokens alone. Null if there are tokens and none has a price, or if all are unknown. */
  costUSD: number | null;
  unpricedTokens: number;
  /** Sessions whose tokens are unknown, and so in none of these figures. */
  sessionsWithUnknownTokens: number;
  replies: number;
  sessions: number;
  turns: number;
  turnMedianSeconds: number | null;
  turnP95Seconds: number | null;
}

/** By nearest rank, so it is a time that some turn took. */
const percentile = (sorted: Float64Array, share: number): number | null =>
  sorted[Math.ceil(sorted.length * share) - 1] ?? null;

export function usageOf(
  replies: Reply[],
  turns: CountedTurn[],
  unmetered: Unmetered[],
  price: Pricer,
): Usage {
  const sessions = new Set<Row>([...turns, ...unmetered].map(({ row }) => row));
  const sum = { inputTokens: 0, outputTokens: 0, cacheCreationTokens: 0, cacheReadTokens: 0, totalTokens: 0 };
  let cost = 0;
  let unpricedTokens = 0;
  for (const { row, model, tokens } of replies) {
    const all = tokens[0] + tokens[1] + tokens[2] + tokens[3];
    const dollars = price(model, tokens);
    sum.inputTokens += tokens[0];
    sum.outputTokens += tokens[1];
    sum.cacheCreationTokens += tokens[2];
    sum.cacheReadTokens += tokens[3];
    sum.totalTokens += all;
    if (dollars === undefined) unpricedTokens += all;
    else cost += dollars;
    sessions.add(row);
  }
  const seconds = Float64Array.from(turns, ({ at, end }) => Math.max(0, end - at) / 1000).toSorted();
  return {
    ...sum,
    costUSD:
      unpricedTokens + unmetered.length > 0 && unpricedTokens === sum.totalTokens
        ? null
        : Number(cost.toFixed(8)),
    unpricedTokens,
    sessionsWithUnknownTokens: unmetered.length,
    replies: replies.length,
    sessions: sessions.size,
    turns: turns.length,
    turnMedianSeconds: percentile(seconds, 0.5),
    turnP95Seconds: percentile(seconds, 0.95),
  };
}
