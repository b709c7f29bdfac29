import { Command } from '@commander-js/extra-typings';
import { readSettingsFile, repoSettingsPath, trustSettings } from '../../settings/files.js';
import { parseSettings } from '../../settings/parse.js';
import { needsTrust } from '../../settings/settings.js';
import { DxError } from '../../system/errors.js';
import { printable } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('trust')
    .description("Accept this repo's tracked .dx as it now reads")
    .addOption(jsonOption)
    .action(async ({ json }) => {
      const { host } = terminal;
      const checkout = await ctx.requireCheckout();
      const path = repoSettingsPath(checkout);
      const text = readSettingsFile(path);
      if (text === undefined) throw new DxError(`There is no ${path} to trust; make one with: dx init`);
      await trustSettings(host, checkout, text);
      const accepted = parseSettings(text).entries.filter(needsTrust);
      if (json)
        terminal.json({ path, accepted: Object.fromEntries(accepted.map(({ key, value }) => [key, value])) });
      else
        terminal.print(
          ...[
            `Trusted ${path} until it changes.`,
            ...accepted.map(({ key, value }) => `  ${key}=${value}`),
          ].map(printable),
        );
    });
