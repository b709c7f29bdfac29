import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Argument, Command } from '@commander-js/extra-typings';
import type { Define } from '../commands.js';

const SHELLS = ['bash', 'zsh', 'fish'] as const;

export const command: Define = (ctx, terminal) =>
  new Command('completion')
    .description('Print the tab completion script for bash, zsh or fish')
    .addArgument(new Argument('[shell]', 'By default, the one in $SHELL').choices(SHELLS))
    .addHelpText(
      'after',
      '\nAdd this to ~/.bashrc or ~/.zshrc:  eval "$(dx completion)"\nOr to ~/.config/fish/config.fish:  dx completion fish | source',
    )
    .action(async (named) => {
      const { env, self } = ctx.host;
      const shell = named ?? SHELLS.find((name) => env.SHELL?.endsWith(name)) ?? 'bash';
      terminal.write([
        (await readFile(join(self.root, 'templates', `completion.${shell}`), 'utf8')).trimEnd(),
      ]);
    });
