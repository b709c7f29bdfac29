import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Argument, Command } from '@commander-js/extra-typings';
import type { Define } from '../commands.js';

export const command: Define = (ctx, terminal) =>
  new Command('completion')
    .description('Print the tab completion script for bash or zsh')
    .addArgument(new Argument('[shell]', 'By default, the one in $SHELL').choices(['bash', 'zsh']))
    .addHelpText('after', '\nAdd this to ~/.bashrc or ~/.zshrc:  eval "$(dx completion)"')
    .action(async (named) => {
      const { env, self } = ctx.host;
      const shell = named ?? (env.SHELL?.endsWith('zsh') ? 'zsh' : 'bash');
      terminal.write([
        (await readFile(join(self.root, 'templates', `completion.${shell}`), 'utf8')).trimEnd(),
      ]);
    });
