// Options that several commands share.
import { InvalidArgumentError, Option } from '@commander-js/extra-typings';
import { AGENT_NAMES } from '../agents/registry.js';
import { DEPTHS } from '../conversation/depth.js';
import type { Context } from '../sessions/context.js';
import { isInRepo } from '../sessions/listing.js';
import type { Row } from '../store/rows.js';
import { UsageError } from '../system/errors.js';
import { parseDuration } from '../system/time.js';

export const REF = 'A session id or its start, a name, a commit, or a row number of dx log -r';

/** For an option that takes a whole number from 1. */
function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It takes a whole number from 1.');
}

export const jsonOption = new Option('--json', 'Print JSON');
export const repoOption = new Option('-r, --repo', 'Only this repo');
export const agentOption = new Option('--agent <agent>', 'Only this agent').choices(AGENT_NAMES);
export const sinceOption = new Option(
  '--since <when>',
  'Only since a date (2026-03-01) or for a time (12h, 7d, 2w)',
);
export const countOption = new Option('-n <count>', 'At most so many').argParser(parseCount);
export const headOption = new Option('--head <number>', 'Which head of a session that has several').argParser(
  parseCount,
);
export const depthOption = new Option('--depth <depth>', 'How much to include').choices(DEPTHS);

/** The filter that `-r` and `--agent` stand for. */
export async function scopeOf(
  ctx: Context,
  { repo, agent }: { repo?: boolean; agent?: string },
): Promise<(row: Row) => boolean> {
  const checkout = repo ? await ctx.requireCheckout() : undefined;
  return (row) => (!agent || row.agent === agent) && isInRepo(row, checkout);
}

/** An option's date or time ago as ISO 8601, which compares as text with stored times. */
export function timeBefore(option: string, when: string, now: Date): string {
  const span = parseDuration(when);
  const day = /^\d{4}-\d\d-\d\d/.exec(when)?.[0];
  const isRealDay = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  // A bare date means local midnight.
  const time =
    span === undefined ? Date.parse(when === day ? `${day}T00:00` : when) : Math.max(0, now.getTime() - span);
  if ((span !== undefined || isRealDay) && !Number.isNaN(time)) return new Date(time).toISOString();
  throw new UsageError(`${option} takes a date such as 2026-03-01 or a time such as 7d, not "${when}".`);
}

/** Empty if `--since` was not given. */
export const sinceTime = (since: string | undefined, now: Date): string =>
  since === undefined ? '' : timeBefore('--since', since, now);
