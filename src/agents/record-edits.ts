import { isObject, type JsonObject } from '../system/json.js';

export interface Sharing {
  /**
   * Makes the edit for the records of one file, in order; undefined leaves a record out. It may go by earlier
   * records but never by later ones, so that a later share starts with the same lines.
   */
  editor: () => (record: JsonObject) => JsonObject | undefined;
  /** The side files without which the conversation is not whole. */
  needed?: RegExp;
  /** Those that go along if they are the conversation's own. No others do. */
  optional?: RegExp;
  /** True if other files hold offsets into these, so that a line keeps its length. */
  holdsOffsets?: boolean;
}

/** A copy of a value with every text in it changed. */
export function withTexts(value: unknown, change: (text: string, key: string) => string, key = ''): unknown {
  if (typeof value === 'string') return change(value, key);
  if (Array.isArray(value)) return value.map((item) => withTexts(item, change, key));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, field]) => [name, withTexts(field, change, name)]),
  );
}

export const LEFT_OUT = '[left out of the share]';

/** In a tool's input: an agent's memory or transcripts, dx's store, or a dx command that prints other sessions. */
const PRIVATE = [
  /(\.claude[\\/]+projects[\\/]+|projects[\\/]+(-|\w--))[^\s"\\/]{1,300}[\\/]+(memory\b|[\w*-]+\.jsonl)/,
  /\.claude[\\/]+(agent-memory|history\.jsonl)|CLAUDE\.local\.md|\.claude[\\/]+CLAUDE\.md/,
  /\.codex[\\/]+(memories|sessions|AGENTS\.md|history\.jsonl)/,
  /\.dx[\\/]+(data|handovers|cache|machine-id)/,
  /([";&|(/]|\\n) ?dx (search|show|export|log|why|blame)\b|mcp__dx__/,
];

export const reachesPrivate = (json: string): boolean => PRIVATE.some((pattern) => pattern.test(json));

/** For what a client keeps beside a tool's result: whole files, of which neither the model nor the page sees more than the diff. */
export const withoutWholeFiles = (value: unknown, keys: RegExp): unknown =>
  withTexts(value, (text, key) => (keys.test(key) ? '' : text));
