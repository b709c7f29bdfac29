import { Command, Option } from '@commander-js/extra-typings';
import { AGENT_NAMES } from '../../agents/registry.js';
import type { Define } from '../commands.js';
import { parseState } from '../code-options.js';
import { headOption, REF } from '../options.js';
import { whichSession } from '../which-session.js';

export const command: Define = (given, terminal) =>
  new Command('resume')
    .aliases(['hop', 'zap'])
    .description('Continue a session, here or on another machine')
    .argument('[ref]', REF)
    .option('-c, --last', "This repo's newest session, from any machine")
    .option('--print', 'Restore it, and print the command instead of running it')
    .option('--json', 'Like --print, as JSON')
    .addOption(headOption)
    .option('--fork', 'Continue in a copy with a new id')
    .option('--worktree [dir]', 'Run in a new git worktree with the saved code')
    .addOption(
      new Option('--apply', 'Bring the saved code into this checkout, without asking').conflicts('worktree'),
    )
    .addOption(
      new Option('--no-code', 'Leave this checkout alone, without asking').conflicts([
        'apply',
        'worktree',
        'state',
        'earlier',
      ]),
    )
    .addOption(
      new Option('--state <number>', 'With --worktree or --apply: this state, as dx code numbers them')
        .argParser(parseState)
        .conflicts(['earlier', 'at']),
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
    .option('--on <host>', 'Continue it on another machine over ssh, or attach if it runs there in tmux')
    .addOption(new Option('--guest <json>').hideHelp())
    .addHelpText('after', '\nWith no ref it opens the picker. Words after -- go to the agent.')
    .action(async (named, { on, guest, ...options }) => {
      if (on !== undefined)
        return (await import('../resume-on.js')).resumeOn(given, terminal, on, named, options);
      const ctx =
        guest === undefined
          ? given
          : await (await import('../resume-for-guest.js')).prepareForGuest(given, guest, named);
      const row = await whichSession(ctx, terminal, named ?? options.at, options);
      if (!row) return;
      if (guest !== undefined)
        await (await import('../resume-for-guest.js')).warnIfBehind(ctx, guest, row.id);
      const { resumeSession } = await import('../resume-session.js');
      const worktree = options.worktree === true ? '' : options.worktree;
      const hasTerminal = process.stdin.isTTY && process.stderr.isTTY;
      await resumeSession(ctx, terminal, row, {
        ...options,
        worktree,
        agreed: ctx.report.yes && hasTerminal,
        hasTerminal,
        isGuest: guest !== undefined,
        print: options.print || options.json,
        args: terminal.passedOn,
      });
      if (guest !== undefined && !options.print && !options.json)
        await (await import('../resume-for-guest.js')).sendBack(ctx.fresh(), guest);
    });
