import { Command } from '@commander-js/extra-typings';
import { disable } from '../../hooks/install/enable.js';
import { oneLine } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('disable')
    .description("Remove this repo's hooks; saved sessions stay")
    .addOption(jsonOption)
    .action(async ({ json }) => {
      const checkout = await ctx.requireCheckout();
      const wasEnabled = await disable(checkout);
      const name = oneLine(checkout.repo.name);
      if (json) terminal.json({ enabled: false, wasEnabled });
      else
        terminal.print(
          wasEnabled ? `Disabled dx in ${name}. Its saved sessions stay.` : `dx was not enabled in ${name}.`,
        );
    });
