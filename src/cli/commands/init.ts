import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Command } from '@commander-js/extra-typings';
import { configPath, repoSettingsPath } from '../../settings/files.js';
import { DxError } from '../../system/errors.js';
import { statIfPresent } from '../../system/files.js';
import { printable } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('init')
    .description('Write a commented .dx settings file for this repo')
    .addOption(jsonOption)
    .action(async ({ json }) => {
      const { host } = terminal;
      const path = repoSettingsPath(await ctx.requireCheckout());
      const existing = statIfPresent(path);
      if (existing?.isDirectory() || path === host.dxHome)
        throw new DxError(`${path} is dx's store here; put settings in ${configPath(host)} instead.`);
      if (!existing)
        await writeFile(path, await readFile(join(host.self.root, 'templates', 'settings')), { flag: 'wx' });
      if (json) terminal.json({ path, created: !existing });
      else
        terminal.print(
          printable(existing ? `${path} is already there, and was left as it is.` : `Wrote ${path}.`),
        );
    });
