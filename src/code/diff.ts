import type { Checkout } from '../git/checkout.js';
import { inScratch } from '../git/objects.js';
import type { Context } from '../sessions/context.js';
import { lookAt, readContent } from './look.js';
import { receiveCode } from './receive.js';
import { type SavedCode, stateNumbered, withState } from './saved-code.js';
import { type Content, treesOf } from './trees.js';

/** A patch that leads to the saved files: from their commit, from the state of that number, or from this checkout. */
export function diffCode(
  ctx: Context,
  checkout: Checkout,
  code: SavedCode,
  from: number | 'here' | undefined,
  { binary = false },
): Promise<Buffer> {
  return inScratch(checkout, async (scratch) => {
    await receiveCode(scratch, checkout, code, ctx.report);
    let start: Omit<Content, 'branch'> = { commit: code.content.commit };
    if (from === 'here') start = await readContent(scratch, checkout, await lookAt(checkout));
    else if (from !== undefined) {
      const other = withState(code, stateNumbered(code, from));
      await receiveCode(scratch, checkout, other, ctx.report);
      start = other.content;
    }
    const [before, after] = await Promise.all([treesOf(scratch, start), treesOf(scratch, code.content)]);
    const options = ['-p', '-M', '--no-ext-diff', '--no-textconv', ...(binary ? ['--binary'] : [])];
    return scratch.bytes([
      '-c',
      'core.quotePath=false',
      'diff-tree',
      ...options,
      before.work,
      after.work,
      '--',
    ]);
  });
}
