import { Command, Option } from '@commander-js/extra-typings';
import { arrive } from '../../code/arrival.js';
import { diffCode } from '../../code/diff.js';
import { placeCode } from '../../code/place.js';
import { codeAtCommit, codeOfHead, stateNumbered, withState } from '../../code/saved-code.js';
import { loadAgent } from '../../agents/registry.js';
import { checkoutFor, checkoutToUndo } from '../../resume/destination.js';
import { headToRead } from '../../sessions/heads.js';
import { resolveRef } from '../../sessions/refs.js';
import { DxError, UsageError } from '../../system/errors.js';
import { oneLine, shortId } from '../../system/text.js';
import { parseState } from '../code-options.js';
import { printDiff, printStates, stateJson } from '../code-output.js';
import { CheckoutMemory } from '../../code/memory.js';
import type { Context } from '../../sessions/context.js';
import { liveRows, sessionLabel } from '../../sessions/listing.js';
import type { Row } from '../../store/rows.js';
import { pushInBackground } from '../../sync/auto.js';
import type { Define } from '../commands.js';
import { headOption, jsonOption, REF } from '../options.js';
import { pullOrWarn } from '../which-session.js';

const parseFrom = (text: string): number | 'here' => (text === 'here' ? text : parseState(text));

/** The session that last worked in this checkout, else the repo's newest. */
async function sessionHere(ctx: Context): Promise<Row> {
  const checkout = await ctx.checkout();
  const id = checkout && new CheckoutMemory(checkout).latest()?.session;
  const [own] = id ? await liveRows(ctx, { wanted: (row) => row.id === id, limit: 1 }) : [];
  return own ?? resolveRef(ctx, '1');
}

export const command: Define = (ctx, terminal) =>
  new Command('code')
    .description("List, compare and restore a session's saved code")
    .argument('[ref]', REF)
    .option('--state <number>', 'This state, and not the newest', parseState)
    .addOption(
      new Option('--diff', 'Print what the state changes in its commit').conflicts([
        'apply',
        'worktree',
        'json',
      ]),
    )
    .addOption(
      new Option('--from <state>', 'With --diff: compare from another state, or from "here"')
        .argParser(parseFrom)
        .implies({ diff: true }),
    )
    .addOption(new Option('--apply', 'Bring it into this checkout').conflicts('worktree'))
    .option('--worktree [dir]', 'Make a new git worktree with it')
    .addOption(headOption)
    .addOption(jsonOption)
    .addHelpText(
      'after',
      "\nWith no ref it takes the session that last worked in this checkout, else this repo's newest. With no --state it acts on the newest state.",
    )
    .action(async (ref, options) => {
      const row = await (ref === undefined ? sessionHere(ctx) : resolveRef(ctx, ref));
      // A state's number is from a list that the user saw, which a pull may change.
      if ((options.apply || options.worktree !== undefined) && options.state === undefined)
        await pullOrWarn(ctx);
      if (ref === undefined) ctx.report.note(`Session ${sessionLabel(row)}`);
      const session = ctx.store.session(row.id);
      const head = headToRead(session, options.head);
      const about = head?.about ?? session.state.about;
      if (!about)
        throw new DxError(
          `Session ${shortId(row.id)} has not arrived whole; fetch the rest with: dx sync pull`,
        );
      const { heads, counting } = session.state;
      if (head && options.head === undefined && counting.length > 1) {
        const named = counting.map(
          (each) => `${heads.indexOf(each) + 1} (${oneLine(each.about.machine, 40)})`,
        );
        ctx.report.note(
          `This session has the heads ${named.join(' and ')}, each with its own code. This is about head ${heads.indexOf(head) + 1}; choose another with --head N.`,
        );
      }
      const newest = head
        ? codeOfHead(ctx.store, session, head)
        : codeAtCommit(session, about.commit, about.branch);
      const code =
        options.state === undefined
          ? newest
          : { ...withState(newest, stateNumbered(newest, options.state)), isExact: true, stale: undefined };

      if (!options.diff && !options.apply && options.worktree === undefined) {
        if (code.stale) ctx.report.warn(code.stale);
        return printStates(terminal, code, options.json);
      }
      const checkout = await checkoutFor(ctx, await loadAgent(row.agent), row, about);
      if (!checkout) throw new UsageError('This session belongs to no repo, so it has no code.');
      if (options.diff)
        return printDiff(
          terminal,
          await diffCode(ctx, checkout, code, options.from, { binary: terminal.width === undefined }),
        );

      const worktree = options.worktree === true ? '' : options.worktree;
      const placed = await placeCode(
        ctx,
        options.apply ? await checkoutToUndo(ctx, checkout, code) : checkout,
        code,
        { worktree, apply: options.apply, again: true },
      );
      await arrive(ctx, code, placed, head, session.id);
      await pushInBackground(ctx);
      if (options.json)
        terminal.json({ ...(code.state && stateJson(code, code.state)), cwd: placed.checkout.root });
    });
