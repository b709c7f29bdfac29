import type { Snapshot } from '../store/snapshots.js';
import { sha256 } from '../system/hash.js';
import { isObject, parseJson } from '../system/json.js';
import type { Line } from '../system/lines.js';
import { oneLine } from '../system/text.js';
import type { Agent, LineFacts } from './agent.js';

/** A snapshot takes a longer line for a message without parsing it, which bounds its memory. */
export const DESCRIBE_LIMIT = 8 * 2 ** 20;

/** What a snapshot notes about a transcript. It can be carried on from any line's end. */
export interface Summary {
  messages: number;
  digest: string;
  lastAt?: string;
  title?: string | null;
  prompt?: string | null;
  firstCwd?: string;
  cwd?: string;
  branch?: string;
}

export const EMPTY_SUMMARY: Summary = { messages: 0, digest: '0'.repeat(32) };

export function factsOf(agent: Agent, line: Line): LineFacts {
  if (line.tooLong) return { message: 'other' };
  const record = parseJson(line.bytes);
  return isObject(record) ? agent.describe(record) : {};
}

const asTitle = (text: string | undefined): string | undefined =>
  oneLine(text?.slice(0, 2000) ?? '', 120) || undefined;

/** Carries a summary on over more lines, or until it counts `stopAt` messages. */
export async function summarise(
  agent: Agent,
  lines: AsyncIterable<Line>,
  from: Summary,
  stopAt = Infinity,
  see?: (facts: LineFacts, line: Line) => void,
): Promise<Summary> {
  const summary = { ...from };
  for await (const line of lines) {
    if (summary.messages >= stopAt) break;
    const facts = factsOf(agent, line);
    see?.(facts, line);
    if (facts.title) summary.title = asTitle(facts.title);
    summary.firstCwd ??= facts.cwd;
    summary.cwd = facts.cwd ?? summary.cwd;
    summary.branch = facts.branch ?? summary.branch;
    if (!facts.message) continue;
    summary.messages++;
    summary.digest = sha256(summary.digest, facts.identity ?? line.bytes).slice(0, 32);
    summary.lastAt = facts.at ?? summary.lastAt;
    if (facts.message === 'prompt') summary.prompt ??= asTitle(facts.text);
  }
  return summary;
}

export const summaryOf = ({ messages, digest, lastAt, about }: Snapshot): Summary => ({
  messages,
  digest,
  lastAt,
  title: about.title,
  prompt: about.prompt,
});
