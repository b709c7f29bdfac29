import { Command } from '@commander-js/extra-typings';
import { unhookRepo } from '../../hooks/install/enable.js';
import { isCaptured, setDisabled } from '../../hooks/install/machine.js';
import { oneLine } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('disable')
    .description("Stop saving this repo's sessions; saved ones stay")
    .addOption(jsonOption)
    .action(async ({ json }) => {
      const checkout = await ctx.requireCheckout();
      const wasEnabled = isCaptured(ctx.host, checkout);
      await setDisabled(ctx.host, checkout, true);
      await unhookRepo(checkout);
      const name = oneLine(checkout.repo.name);
      if (json) terminal.json({ enabled: false, wasEnabled });
      else
        terminal.print(
          wasEnabled
            ? `Disabled dx in ${name}, until you run dx enable there. Its saved sessions stay.`
            : `dx was not enabled in ${name}.`,
        );
    });
