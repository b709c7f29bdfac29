// The stats cache's content: what can be counted in a session, with the ids by which repeats in other sessions are known.
import type { Packs, PartLocation } from '../cache/packs.js';
import type { CallOutcome, Tokens } from '../conversation/events.js';
import { indexerOf, type PlacedEvent } from '../sessions/indexing.js';
import { sha256 } from '../system/hash.js';

/** 52 bits of an id's hash, to keep the cache small. A clash among a million is a 1 in 9,000 chance. */
const keyOf = (id: string): number => Number.parseInt(sha256(id).slice(0, 13), 16);

/** Times are epoch milliseconds. */
export interface Facts {
  replies: [key: number, at: number, model: string, tokens: TokenCounts][];
  calls: [key: number, at: number, callId: number, tool: string, ...edited: string[]][];
  /** Of the calls that did not succeed. */
  outcomes: [callId: number, outcome: CallOutcome][];
  turns: [key: number, at: number, end: number][];
  /** When the model last answered, whether or not its tokens were recorded. */
  answeredAt?: number;
}

export type TokenCounts = [
  input: number,
  output: number,
  cacheCreation: number,
  cacheRead: number,
  cacheCreationHour: number,
];

function countsOf({ input, output, cacheCreation, cacheRead, cacheCreationHour = 0 }: Tokens): TokenCounts {
  return [input, output, cacheCreation, cacheRead, Math.max(0, Math.min(cacheCreation, cacheCreationHour))];
}

/** A path from the root of the repo, which is the same in every clone and on every system. */
function pathInRepo(path: string, { event, savedIn: { about } }: PlacedEvent): string {
  const slashed = (text: string): string => text.replaceAll('\\', '/');
  const file = slashed(path);
  const cwd = slashed(about.cwd);
  const { dir } = about;
  const root = dir && cwd.endsWith(`/${dir}`) ? cwd.slice(0, -dir.length - 1) : cwd;
  const here = slashed(event.cwd ?? cwd);
  const whole = /^(\/|[a-z]:\/)/i.test(file) ? file : `${here}/${file.replace(/^\.\//, '')}`;
  // Turns that were first saved after a move to another clone still name the old one.
  const base = [root, here].find((folder) => whole.toLowerCase().startsWith(`${folder.toLowerCase()}/`));
  return base === undefined ? whole : whole.slice(base.length + 1);
}

/** A row takes the place of the one before it if that has the same key. */
function put<Row extends [number, ...unknown[]]>(rows: Row[], row: Row): void {
  if (rows.at(-1)?.[0] === row[0]) rows.pop();
  rows.push(row);
}

function addFacts(facts: Facts, placed: PlacedEvent): void {
  const { replies, calls, outcomes, turns } = facts;
  const { event, savedIn, turn } = placed;
  const at = Date.parse(event.at ?? turn?.[0] ?? savedIn.lastAt ?? savedIn.at);
  if (event.kind === 'reply' || event.kind === 'call') facts.answeredAt = at;
  if (event.kind === 'usage') put(replies, [keyOf(event.replyId), at, event.model, countsOf(event.tokens)]);
  else if (event.kind === 'call') {
    const edited = new Set(
      event.action.type === 'edit' ? event.action.edits.map(({ path }) => pathInRepo(path, placed)) : [],
    );
    // Some agents number their calls from 1 in every session, and some forks repeat a call under a new time.
    const id = event.callId.length >= 24 ? event.callId : `${event.callId} ${at}`;
    put(calls, [keyOf(id), at, keyOf(event.callId), event.tool, ...edited]);
  } else if (event.kind === 'result' && event.outcome !== 'ok')
    put(outcomes, [keyOf(event.callId), event.outcome]);
  if (turn && event.at && (event.kind === 'reply' || event.kind === 'call' || event.kind === 'result'))
    put(turns, [keyOf(turn.join(' ')), Date.parse(turn[0]), at]);
}

export const factIndexer = indexerOf('stats', async function* (events) {
  const facts: Facts = { replies: [], calls: [], outcomes: [], turns: [] };
  for await (const placed of events) addFacts(facts, placed);
  yield { kind: 0, header: Buffer.from(JSON.stringify(facts)), body: Buffer.alloc(0) };
});

export const factsIn = (packs: Packs, part: PartLocation): Facts => JSON.parse(packs.header(part).toString());
