import type { Snapshot } from '../store/snapshots.js';
import { BARE_COMMAND, NO_PROMPT, PLAN } from '../store/title.js';
import { sha256 } from '../system/hash.js';
import { isObject, parseJson } from '../system/json.js';
import type { Line } from '../system/lines.js';
import { oneLine } from '../system/text.js';
import type { Agent, LineFacts } from './agent.js';

/** A snapshot takes a longer line for a message without parsing it, which bounds its memory. */
export const DESCRIBE_LIMIT = 8 * 2 ** 20;

/** A title stands before the message that it is of, or soon after. So a huge file's ids need not all be kept. */
const MOST_IDS = 50_000;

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
  /** What the agent recorded of the repos of folders. */
  origins?: { folder?: string; remote?: string; project?: string }[];
  /** True if the lines that it was carried on over have a title which only earlier ones can confirm or overrule. */
  isTitleInDoubt?: boolean;
}

export const EMPTY_SUMMARY: Summary = { messages: 0, digest: '0'.repeat(32) };

export function factsOf(agent: Agent, line: Line): LineFacts {
  if (line.tooLong) return { message: 'other' };
  const record = parseJson(line.bytes);
  return isObject(record) ? agent.describe(record) : {};
}

/** A backslash before a line break is how some terminals type one. */
const asTitle = (text: string | undefined): string | undefined =>
  oneLine(text?.slice(0, 2000).replace(/\\\r?\n/g, ' ') ?? '', 120) || undefined;

/** A plan is known by its heading, and a command without words by the prompt that follows it. */
function withPrompt(first: Summary['prompt'], text = ''): Summary['prompt'] {
  if (first?.startsWith(NO_PROMPT)) return withPrompt(undefined, text) ?? first;
  if (first && !BARE_COMMAND.test(first)) return first;
  const words = asTitle(PLAN.test(text) ? (/^.*\s+#.*/.exec(text)?.[0] ?? text) : text);
  return first && words && !BARE_COMMAND.test(words) ? asTitle(`${first} ${words}`) : (first ?? words);
}

/** Carries a summary on over more lines, or until it counts `stopAt` messages. */
export async function summarise(
  agent: Agent,
  lines: AsyncIterable<Line>,
  from: Summary,
  stopAt = Infinity,
  see?: (facts: LineFacts, line: Line) => void,
): Promise<Summary> {
  const summary = { ...from };
  const titles: LineFacts[] = [];
  let ids = new Set<string | undefined>([undefined]);
  let name: string | undefined;
  for await (const line of lines) {
    if (summary.messages >= stopAt) break;
    const facts = factsOf(agent, line);
    see?.(facts, line);
    if (facts.title) titles.push(facts);
    name = facts.name ?? name;
    if (ids.size > MOST_IDS)
      ids = new Set([undefined, ...titles.flatMap(({ titleOf }) => (ids.has(titleOf) ? [titleOf] : []))]);
    ids.add(facts.id);
    summary.firstCwd ??= facts.cwd;
    summary.cwd = facts.cwd ?? summary.cwd;
    summary.branch = facts.branch ?? summary.branch;
    if (facts.remote) (summary.origins ??= []).push({ folder: summary.cwd, remote: facts.remote });
    if (facts.worktree)
      (summary.origins ??= []).push({ folder: facts.worktree.path, project: facts.worktree.project });
    if (facts.request) summary.prompt = withPrompt(summary.prompt, facts.request);
    summary.lastAt ??= facts.startedAt;
    if (!facts.message) continue;
    summary.messages++;
    summary.digest = sha256(summary.digest, facts.identity ?? line.bytes).slice(0, 32);
    summary.lastAt = facts.at ?? summary.lastAt;
    if (facts.message === 'prompt') summary.prompt = withPrompt(summary.prompt, facts.text);
    else if (!summary.prompt && facts.text?.trim()) summary.prompt = asTitle(NO_PROMPT + facts.text);
  }
  const title = asTitle(name || titles.findLast(({ titleOf }) => ids.has(titleOf))?.title);
  const last = titles.at(-1);
  summary.isTitleInDoubt =
    !name && !!last && from.messages > 0 && (!!last.titleOf || (!!from.title && title !== from.title));
  summary.title = (!summary.isTitleInDoubt && title) || from.title;
  return summary;
}

export const summaryOf = ({ messages, digest, lastAt, about }: Snapshot): Summary => ({
  messages,
  digest,
  lastAt,
  title: about.title,
  prompt: about.prompt,
});
