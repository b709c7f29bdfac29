import { Command, Option } from '@commander-js/extra-typings';
import { AGENT_NAMES } from '../../agents/registry.js';
import { sayNothingSaved } from '../../capture/import.js';
import type { Context } from '../../sessions/context.js';
import { liveRows } from '../../sessions/listing.js';
import { resolveRef } from '../../sessions/refs.js';
import type { Row } from '../../store/rows.js';
import { pullBeforePicker } from '../../sync/auto.js';
import type { Define } from '../commands.js';
import { headOption, REF } from '../options.js';
import { pickSession } from '../picker/prompt.js';
import { sessionJson, sessionTable } from '../session-output.js';
import type { Terminal } from '../terminal.js';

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

export const command: Define = (ctx, terminal) =>
  new Command('resume')
    .aliases(['hop', 'zap'])
    .description('Continue a session in this checkout')
    .argument('[ref]', REF)
    .option('--print', 'Restore it, and print the command instead of running it')
    .option('--json', 'Like --print, as JSON')
    .addOption(headOption)
    .option('--fork', 'Continue in a copy with a new id')
    .option('--worktree [dir]', 'Run in a new git worktree with the saved code')
    .addOption(
      new Option('--apply', 'Put the saved code into this checkout, if it is clean').conflicts('worktree'),
    )
    .option(
      '--earlier',
      'With --worktree or --apply: the changes that were saved before the latest commit or machine',
    )
    .addOption(
      new Option('--at <commit>', 'Fork the conversation as it stood at this commit').conflicts([
        'head',
        'in',
        'earlier',
      ]),
    )
    .addOption(new Option('--in <agent>', 'Hand the session over to another agent').choices(AGENT_NAMES))
    .addHelpText('after', '\nWith no ref it opens the picker. Words after -- go to the agent.')
    .action(async (named, options) => {
      const ref = named ?? options.at;
      const row =
        ref === undefined ? await askWhich(ctx, terminal, options.json) : await resolveRef(ctx, ref);
      if (!row) return;
      const { resumeSession } = await import('../resume-session.js');
      const worktree = options.worktree === true ? '' : options.worktree;
      await resumeSession(ctx, terminal, row, {
        ...options,
        worktree,
        print: options.print || options.json,
        args: terminal.passedOn,
      });
    });
