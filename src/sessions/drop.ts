import pMap from 'p-map';
import type { Head } from '../store/heads.js';
import { dropSession, reviveHead, reviveSession, setHeadAside } from '../store/marks.js';
import { recordsOf } from '../store/records.js';
import { rowOf } from '../store/row-of.js';
import type { Row } from '../store/rows.js';
import { unseenIn } from '../store/trash.js';
import { DxError } from '../system/errors.js';
import { oneLine, shortId } from '../system/text.js';
import type { Context } from './context.js';
import { headNumbered, recordPrefixes } from './heads.js';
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
    for (const { id } of rows) {
      await reviveSession(ctx.host, ctx.store, id);
      await ctx.store.write(id, recordPrefixes);
    }
  });
  return rows.map(({ id }) => rowOf(ctx.store.session(id)));
}

/** What to tell the user if the trash holds turns of a dropped session that its dropper had not seen. */
export function unseenDropWarning({ store }: Context, id: string): string | undefined {
  const session = store.session(id);
  const content = store.trash.session(id);
  const [, mark] =
    recordsOf(session.records, 'tombstone').find(([hash]) => session.state.tombstones.includes(hash)) ?? [];
  const unseen = new Set(unseenIn(session, content.records).map(({ digest }) => digest));
  if (!mark) return undefined;
  // An older dx's tombstone does not say what it had seen, but that includes what its own machine had saved.
  const isUnseen = ({ digest, about, at }: Head): boolean =>
    unseen.has(digest) && (!!mark.seen || about.machine !== mark.machine || at > mark.at);
  if (!content.state.heads.some(isUnseen)) return undefined;
  const { name, title } = content.state;
  const lacked = mark.seen ? 'without its newest turns' : 'perhaps without its newest turns';
  return `Session ${shortId(id)} ("${oneLine(name ?? title, 60)}") was dropped on ${oneLine(mark.machine)}, ${lacked}. They are in the trash for 30 days; keep them with: dx undrop ${shortId(id)}`;
}

export function dropHead({ host, store }: Context, id: string, number: number): Promise<void> {
  return store.write(id, async (writer) => {
    const { digest } = headNumbered(writer.session, number);
    const { heads, asides } = writer.session.state;
    const setAside = new Set(asides.values());
    if (setAside.has(digest)) return;
    if (heads.every((head) => head.digest === digest || setAside.has(head.digest)))
      throw new DxError(
        `Head ${number} is the only one left of ${shortId(id)}; to drop the whole session, run: dx drop ${shortId(id)}`,
      );
    await setHeadAside(host, writer, digest);
  });
}

export function undropHead({ host, store }: Context, id: string, number: number): Promise<void> {
  return store.write(id, async (writer) => {
    if (!(await reviveHead(host, writer, headNumbered(writer.session, number).digest)))
      throw new DxError(
        `Head ${number} of ${shortId(id)} is not set aside; see it with: dx show ${shortId(id)} --head ${number}`,
      );
    await recordPrefixes(writer);
  });
}
