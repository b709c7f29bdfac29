import { existsSync } from 'node:fs';
import { Command, CommanderError, type CommandUnknownOpts } from '@commander-js/extra-typings';
import { machineScriptsAreOld } from '../hooks/install/places.js';
import { spooled } from '../hooks/spool/notes.js';
import { Context } from '../sessions/context.js';
import { checkFormat } from '../store/format.js';
import { pushInBackground } from '../sync/auto.js';
import { UsageError } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { oneLine } from '../system/text.js';
import { applyCacheLimit } from './cache-limit.js';
import { commandsFor } from './commands.js';
import { completions } from './complete.js';
import { Terminal } from './terminal.js';
import { readWords } from './words.js';

const RECIPE = `
Carry your work to another machine:
  laptop$ dx setup            once on each machine
  laptop$ claude              work, and close the lid
  desk$   dx resume --last    every turn, and the code

Each command has its own --help.`;

/** What comes before any command, and before the work that a hook started. */
async function prepare({ host }: Context): Promise<void> {
  checkFormat(host.dxHome);
  if (machineScriptsAreOld(host))
    await (await import('../hooks/install/script-copies.js')).copyAgentScript(host).catch(() => {});
}

/** Records what the hooks noted, so that no command works with less than they saw. */
async function catchUp(ctx: Context): Promise<void> {
  if (spooled(ctx.host).length === 0) return;
  const { drainSpool } = await import('../hooks/spool/drain.js');
  const { folders } = await drainSpool(ctx);
  // The settings of the repo in which it happened decide, wherever this command runs.
  for (const folder of folders) await pushInBackground(existsSync(folder) ? ctx.fresh(folder) : ctx);
}

/** Gives a command and those below it the options and the errors that all have. */
function standardise(command: CommandUnknownOpts, path: string): void {
  command
    .option('-y, --yes', 'Agree to every question')
    .helpOption('-h, --help', 'Show this help')
    .helpCommand(false)
    .configureHelp({
      subcommandTerm: (each) =>
        `${each.name()} ${each.usage().replace(/\[(options|command)\] ?/g, '')}`.trim(),
    })
    .enablePositionalOptions()
    .configureOutput({ outputError: () => {} })
    .exitOverride((error) => {
      const message = error.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase());
      throw error.exitCode === 0
        ? error
        : new UsageError(`${oneLine(message).replace(/\.$/, '')}; see: ${path} --help`);
    });
  for (const below of command.commands) standardise(below, `${path} ${below.name()}`);
}

/** Runs a command line and returns its exit code. */
export async function run(host: Host, typed: string[]): Promise<number> {
  const terminal = new Terminal(host);
  const ctx = new Context(terminal);
  const [first = 'help', ...rest] = typed;
  if (first === 'background') {
    await prepare(ctx);
    await (await import('./background.js')).background(ctx, rest);
    return 0;
  }
  const words = first === 'help' ? [...rest, '--help'] : first === '--complete' ? rest : typed;

  const program = new Command('dx').description(
    'Save coding-agent sessions with their code, and resume them anywhere.',
  );
  for (const command of await commandsFor(words[0], ctx, terminal)) program.addCommand(command);
  program.version(host.self.version, '-v, --version', 'Show the version').addHelpText('after', RECIPE);
  standardise(program, 'dx');
  program.hook('preAction', async (_program, command) => {
    terminal.report.yes = command.optsWithGlobals().yes === true;
    await prepare(ctx);
    await catchUp(ctx);
  });
  program.hook('postAction', async (_program, command) => {
    if (!command.opts().background) await applyCacheLimit(ctx);
  });

  try {
    // What the completion scripts call.
    if (first === '--complete') terminal.write(await completions(ctx, program, words));
    else {
      const { own, passedOn } = readWords(program, words);
      terminal.passedOn = passedOn;
      await program.parseAsync(own, { from: 'user' });
    }
  } catch (error) {
    // The help or the version was printed.
    if (!(error instanceof CommanderError)) throw error;
  } finally {
    terminal.report.clearProgress();
  }
  return terminal.exitCode;
}
