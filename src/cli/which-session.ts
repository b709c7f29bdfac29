// Which session `dx resume` is asked for. With `auto_sync`, every way to ask pulls first.
import { sayNothingSaved } from '../capture/import.js';
import type { Context } from '../sessions/context.js';
import { liveRows } from '../sessions/listing.js';
import { findRef, resolveRef } from '../sessions/refs.js';
import type { Row } from '../store/rows.js';
import { pullFirst } from '../sync/auto.js';
import { heldElsewhereWarnings } from '../sync/held-list.js';
import { lastPullInWords } from '../sync/last-sync.js';
import { DxError, UsageError } from '../system/errors.js';
import { oneLine } from '../system/text.js';
import { pickSession } from './picker/prompt.js';
import { sessionJson, sessionTable } from './session-output.js';
import type { Terminal } from './terminal.js';

const LISTED = 20;

/** The picker says when a pull is late, and the user can wait. A resume by name is about to act on what it has. */
const PATIENCE_MS = { picker: 2500, named: 15_000 };

export async function pullOrWarn(ctx: Context): Promise<void> {
  const stale = await pullFirst(ctx, PATIENCE_MS.named);
  if (stale) ctx.report.warn(stale);
}

async function pick(ctx: Context): Promise<Row | void> {
  const [{ sync }, checkout] = await Promise.all([ctx.settings(), ctx.checkout()]);
  const stale = await pullFirst(ctx, PATIENCE_MS.picker);
  if ((await liveRows(ctx, { limit: 1 })).length === 0) {
    if (stale) ctx.report.warn(stale);
    return sayNothingSaved(ctx, !!checkout);
  }
  const [held] = heldElsewhereWarnings(ctx, checkout && { keys: checkout.keys });
  const row = await pickSession(ctx, stale ?? held ?? (sync && `Sync: ${lastPullInWords(ctx.host)}`));
  if (!row || !stale) return row;
  await pullOrWarn(ctx);
  return resolveRef(ctx, row.id);
}

async function list(ctx: Context, terminal: Terminal, json: boolean | undefined): Promise<void> {
  await pullOrWarn(ctx);
  const checkout = await ctx.checkout();
  const rows = await liveRows(ctx, { keys: checkout?.keys, limit: LISTED });
  if (json) return terminal.json(rows.map(sessionJson));
  if (rows.length === 0) return sayNothingSaved(ctx, !!checkout);
  terminal.write(sessionTable(terminal, rows, { numbered: true, repos: !checkout }));
  return ctx.report.note('Continue one with: dx resume <number>');
}

async function newest(ctx: Context): Promise<Row> {
  await pullOrWarn(ctx);
  const checkout = await ctx.checkout();
  for (const line of heldElsewhereWarnings(ctx, checkout && { keys: checkout.keys })) ctx.report.warn(line);
  const [row] = await liveRows(ctx, {
    keys: checkout?.keys,
    wanted: ({ messages }) => messages > 0,
    limit: 1,
  });
  if (row) return row;
  const { autoSync, sync } = await ctx.settings();
  const advice = autoSync
    ? "list every repo's with: dx log -a"
    : sync
      ? 'fetch them with: dx sync pull'
      : 'set this machine up with: dx setup';
  throw new DxError(
    `No session ${checkout ? `of ${oneLine(checkout.repo.name)} ` : ''}is saved here; ${advice}`,
  );
}

async function named(ctx: Context, ref: string): Promise<Row> {
  // A number is a row of the list that the user saw, and a pull may change that list.
  const seen = /^\d+$/.test(ref) ? await findRef(ctx, ref, await liveRows(ctx)) : undefined;
  await pullOrWarn(ctx);
  return resolveRef(ctx, seen?.id ?? ref);
}

export async function whichSession(
  ctx: Context,
  terminal: Terminal,
  ref: string | undefined,
  { json, last }: { json?: boolean; last?: boolean },
): Promise<Row | void> {
  if (last && ref !== undefined)
    throw new UsageError('--last chooses the session; leave out either it or the ref.');
  const canPick = process.stdin.isTTY && process.stderr.isTTY && !json;
  const row = await (last
    ? newest(ctx)
    : ref !== undefined
      ? named(ctx, ref)
      : canPick
        ? pick(ctx)
        : list(ctx, terminal, json));
  if (row) for (const line of heldElsewhereWarnings(ctx, { id: row.id })) ctx.report.warn(line);
  return row;
}
