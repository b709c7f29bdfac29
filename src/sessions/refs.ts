// Turns what a user typed into a session. docs/commands.md lists the ways to read a ref.
import type { Row } from '../store/rows.js';
import { DxError, UsageError } from '../system/errors.js';
import { oneLine, shellWord, withoutCutWord } from '../system/text.js';
import type { Context } from './context.js';
import { withoutContinuations } from './heads.js';
import { linkedTo, shaOf } from './links.js';
import { allRows, isInRepo, liveRows } from './listing.js';

/** All digits and short. Longer ones can be the start of an id or a commit, which dx prints with 7 or more. */
const ROW_NUMBER = /^[1-9]\d{0,5}$/;
const NAME_LIMIT = 200;

/** The sessions that made a commit, else those that wrote it, else a guess or its own entry, else those saved at it. */
async function withCommit(ctx: Context, rows: Row[], ref: string): Promise<Row[]> {
  const checkout = await ctx.checkout();
  const sha = await shaOf(checkout, ref);
  if (!sha) return [];
  const linked = await linkedTo(rows, sha, checkout);
  const sure = linked.filter(({ row, commit }) => row.messages > 0 && commit.attribution !== 'recent');
  if (sure.length > 0) return [...new Set(sure.map(({ row }) => row))];
  const { matchesOfCommit } = await import('./authors/commit-matches.js');
  const writers = new Set((await matchesOfCommit(ctx, sha)).map(({ id }) => id));
  const guessed = [...new Set(linked.map(({ row }) => row))];
  const choices = [
    guessed.filter(({ id }) => writers.has(id)),
    rows.filter(({ id }) => writers.has(id)),
    guessed,
    rows.filter(({ commit }) => commit?.startsWith(sha)),
  ];
  return choices.find(({ length }) => length > 0) ?? [];
}

/** The one session that a ref means, among those that fit it. It throws if there are several. */
export function onlyMatch<T extends Pick<Row, 'id'> & Partial<Row>>(ref: string, found: T[]): T | undefined {
  if (found.length < 2) return found[0];
  const lines = found
    .slice(0, 20)
    .map(
      ({ id, name, title = '', repo }) =>
        `\n  ${id}  ${withoutCutWord(oneLine(`${repo ?? ''} ${name ?? title}`, 70))}`,
    );
  throw new DxError(
    `"${oneLine(ref)}" fits ${found.length} sessions; use one of these ids:${lines.join('')}`,
  );
}

/** The session among `rows` that a ref names, by the first way of reading it that fits any. */
export async function findRef(ctx: Context, ref: string, rows: Row[]): Promise<Row | undefined> {
  if (ref.trim() === '') throw new UsageError('The session to use is empty; list the sessions with: dx log');
  const checkout = await ctx.checkout();
  const local = rows.filter((row) => isInRepo(row, checkout));
  const lower = ref.toLowerCase();
  const named = (among: Row[]): Row[] => among.filter(({ name }) => name?.toLowerCase() === lower);
  const readings: (() => Row[] | Promise<Row[]>)[] = [
    () => rows.filter(({ id }) => id === ref),
    // No listing numbers the trash.
    () => (ROW_NUMBER.test(ref) ? local.filter(({ status }) => status === 'live').slice(+ref - 1, +ref) : []),
    () => named(local),
    () => named(rows),
    // A number past the last row must not become the start of some id.
    () => (/^\d{1,3}$/.test(ref) ? [] : rows.filter(({ id }) => id.toLowerCase().startsWith(lower))),
    () => withCommit(ctx, rows, ref),
    () => rows.filter(({ title }) => title === ref),
  ];
  for (const read of readings) {
    const row = onlyMatch(ref, await withoutContinuations(ctx.store, await read()));
    if (row) return row;
  }
  return undefined;
}

/** The live session that a ref names, else one of `others`. */
export async function resolveRef(ctx: Context, ref: string, others: Row[] = []): Promise<Row> {
  // A whole id needs neither git nor the rest of the index.
  const [whole] = ref.length >= 20 ? await liveRows(ctx, { wanted: ({ id }) => id === ref, limit: 1 }) : [];
  const row = whole ?? (await findRef(ctx, ref, await liveRows(ctx))) ?? (await findRef(ctx, ref, others));
  if (row) return row;
  const dropped = (await allRows(ctx)).find(
    ({ id, status }) => status === 'dropped' && ref.length >= 8 && id.startsWith(ref),
  );
  throw new DxError(
    dropped
      ? `Session ${dropped.id} was dropped; if it is still in the trash, bring it back with: dx undrop ${ref}`
      : `No saved session fits "${oneLine(ref)}"; list them with: dx log -a${ctx.store.trash.ids().length > 0 ? `\nIf it was dropped, try: dx undrop ${shellWord(oneLine(ref))}` : ''}`,
  );
}

/** A name as it will be stored. Empty removes the name. */
export function checkedName(text: string): string {
  const name = text.trim();
  if (name.length > NAME_LIMIT)
    throw new UsageError(`A name can have at most ${NAME_LIMIT} characters; choose a shorter one.`);
  if (/^\d{1,6}$/.test(name))
    throw new UsageError(`"${name}" would be read as a row number; choose a name with a letter in it.`);
  return name;
}
