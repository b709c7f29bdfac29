import pMap from 'p-map';
import { dropSession, reviveSession } from '../store/marks.js';
import { rowOf } from '../store/row-of.js';
import type { Row } from '../store/rows.js';
import { DxError } from '../system/errors.js';
import { oneLine } from '../system/text.js';
import type { Context } from './context.js';
import { sessionLabel } from './listing.js';
import { findRef } from './refs.js';

export const trashRows = ({ store }: Context): Row[] =>
  store.trash.ids().map((id) => ({ ...rowOf(store.trash.session(id)), status: 'dropped' }));

/** Resolves every ref before anything changes, since row numbers shift. */
export async function resolveAll(refs: string[], resolve: (ref: string) => Promise<Row>): Promise<Row[]> {
  const rows = await pMap(refs, resolve, { concurrency: 1 });
  return [...new Map(rows.map((row) => [row.id, row])).values()];
}

export async function drop({ host, store }: Context, rows: Pick<Row, 'id'>[], purge: boolean): Promise<void> {
  await store.batch(async () => {
    for (const { id } of rows) await dropSession(host, store, id, { purge });
  });
}

async function resolveInTrash(ctx: Context, ref: string): Promise<Row> {
  const rows = trashRows(ctx);
  const row = await findRef(ctx, ref, rows);
  if (row) return row;
  const lines = rows.slice(0, 20).map((each) => `\n  ${sessionLabel(each)}`);
  const advice =
    rows.length > 0 ? `it holds:${lines.join('')}` : 'if the agent still has the session, run: dx snap <id>';
  throw new DxError(`Nothing in the trash fits "${oneLine(ref)}"; ${advice}`);
}

export async function undrop(ctx: Context, refs: string[]): Promise<Row[]> {
  const rows = await resolveAll(refs, (ref) => resolveInTrash(ctx, ref));
  await ctx.store.batch(async () => {
    for (const { id } of rows) await reviveSession(ctx.host, ctx.store, id);
  });
  return rows.map(({ id }) => rowOf(ctx.store.session(id)));
}
