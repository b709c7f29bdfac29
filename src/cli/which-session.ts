import { sayNothingSaved } from '../capture/import.js';
import type { Context } from '../sessions/context.js';
import { liveRows } from '../sessions/listing.js';
import { resolveRef } from '../sessions/refs.js';
import type { Row } from '../store/rows.js';
import { pullBeforePicker } from '../sync/auto.js';
import { pickSession } from './picker/prompt.js';
import { sessionJson, sessionTable } from './session-output.js';
import type { Terminal } from './terminal.js';

const LISTED = 20;

/** The picker, or with no terminal the numbered list. */
async function askWhich(ctx: Context, terminal: Terminal, json: boolean | undefined): Promise<Row | void> {
  const checkout = await ctx.checkout();
  if (process.stdin.isTTY && process.stderr.isTTY && !json) {
    await pullBeforePicker(ctx);
    if ((await liveRows(ctx, { limit: 1 })).length > 0) return pickSession(ctx);
  }
  const rows = await liveRows(ctx, { keys: checkout?.keys, limit: LISTED });
  if (json) return terminal.json(rows.map(sessionJson));
  if (rows.length === 0) return sayNothingSaved(ctx, !!checkout);
  terminal.write(sessionTable(terminal, rows, { numbered: true, repos: !checkout }));
  return ctx.report.note('Continue one with: dx resume <number>');
}

/** The session that `dx resume` was asked for. */
export async function whichSession(
  ctx: Context,
  terminal: Terminal,
  ref: string | undefined,
  { json, last }: { json?: boolean; last?: boolean },
): Promise<Row | void> {
  if (last) return resolveRef(ctx, '1');
  return ref === undefined ? askWhich(ctx, terminal, json) : resolveRef(ctx, ref);
}
