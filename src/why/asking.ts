// Opens what `dx why` and `dx blame` both ask.
import { Authors } from '../sessions/authors/authors.js';
import { mayHaveEdited, withEdits } from '../sessions/authors/edit-index.js';
import type { Context } from '../sessions/context.js';
import type { Row } from '../store/rows.js';
import { stateEdits } from './state-edits.js';
import type { FileTarget } from './target.js';
import { fileHistory, type TracedLine, traceLines } from './trace.js';

export async function withAuthors<T>(
  ctx: Context,
  wanted: (row: Row) => boolean,
  use: (authors: Authors) => Promise<T>,
): Promise<T> {
  const checkout = await ctx.requireCheckout();
  return withEdits(
    ctx,
    (row) => mayHaveEdited(row, checkout) && wanted(row),
    (index) => use(new Authors(ctx, checkout, index, (path) => stateEdits(ctx, checkout, index, path))),
  );
}

export async function withLines<T>(
  ctx: Context,
  target: FileTarget,
  wanted: (row: Row) => boolean,
  use: (authors: Authors, lines: TracedLine[]) => Promise<T> | T,
): Promise<T> {
  // Git works while the sessions are read. Its failure is thrown where it is awaited.
  const history = fileHistory(await ctx.requireCheckout(), target);
  history.catch(() => {});
  return withAuthors(ctx, wanted, async (authors) => use(authors, await traceLines(authors, await history)));
}
