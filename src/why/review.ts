// An answer as a short account for a reviewer: by session, what was asked and what each turn wrote.
import { maskSecrets } from '../secrets/mask.js';
import { linesIn } from '../sessions/authors/shares.js';
import { count, oneLine, shortId, shortSha, withoutCutWord } from '../system/text.js';
import { accountsOf, largest, named } from './accounts.js';
import type { ToldTurn } from './turns.js';
import type { Answer } from './why.js';
import { bothEnds } from './wording.js';

const MOST_SESSIONS = 12;
const MOST_TURNS = 6;

/** A host turns `@name` into a mention, and `fixes #12` into an order, even if escaped. A joiner after the sign stops both. */
const inert = (text: string): string =>
  text.replace(/[\\`*_[\]<>&|~]/g, '\\$&').replace(/[@#](?=\w)|:(?=\/\/)/g, '$&&#8288;');

/** Secrets are masked before the text is cut. */
const safe = async (text: string, limit: number): Promise<string> =>
  inert(oneLine(await maskSecrets(text), limit));

async function turnItem({ prompt, proposal, works }: ToldTurn): Promise<string[]> {
  const files = await safe(named(works.map(({ path }) => path)), 400);
  const wrote = works.length > 0 ? `${count(linesIn(works), 'line')} in ${files}` : 'made the commit';
  const answered = proposal && inert(oneLine(bothEnds(await maskSecrets(proposal), 300)));
  return [
    `- “${await safe(prompt, 300)}” (${wrote})`,
    ...(answered ? [`  - In answer to: “${answered}”`] : []),
  ];
}

export async function reviewOf({ reasons, commits }: Answer): Promise<string[]> {
  const accounts = accountsOf(reasons);
  const explained = new Set(accounts.flatMap((account) => account.commits));
  const others = commits.filter(({ sha }) => !explained.has(sha)).map(({ sha }) => shortSha(sha));
  const scope =
    commits.length > 0
      ? ` behind ${commits.length - others.length} of ${count(commits.length, 'commit')}`
      : '';
  const lines = [
    '### The prompts behind this change',
    '',
    `${count(accounts.length, 'agent session')}${scope}.`,
  ];
  for (const { row, turns, commits: own } of accounts.slice(0, MOST_SESSIONS)) {
    const facts = [row.agent, `session \`${shortId(row.id)}\``, named(own.map(shortSha))].filter(Boolean);
    lines.push('', `**${await safe(row.name ?? withoutCutWord(row.title), 80)}** (${facts.join(', ')})`, '');
    for (const turn of largest(turns, MOST_TURNS)) lines.push(...(await turnItem(turn)));
    if (turns.length > MOST_TURNS) lines.push(`- And ${count(turns.length - MOST_TURNS, 'smaller turn')}.`);
  }
  if (accounts.length > MOST_SESSIONS)
    lines.push('', `And ${count(accounts.length - MOST_SESSIONS, 'session')} with smaller parts.`);
  if (others.length > 0) lines.push('', `No session is known for ${named(others)}.`);
  return [
    ...lines,
    '',
    "Found by dx, which matches the agents' edits with the commits' lines. Secrets that it knows are masked.",
  ];
}
