import { Command } from '@commander-js/extra-typings';
import { loadAgents } from '../../agents/registry.js';
import { mentionUnsaved } from '../../capture/import.js';
import { installedButLeftOut } from '../../capture/passed-over.js';
import { enable, hookStatus } from '../../hooks/install/enable.js';
import { PARTLY_DONE } from '../../system/errors.js';
import { oneLine } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('enable')
    .description("Save this repo's sessions at every turn and commit")
    .addOption(jsonOption)
    .action(async ({ json }) => {
      const checkout = await ctx.requireCheckout();
      const toDo = await enable(ctx, checkout);
      const { displaced } = await hookStatus(ctx, checkout);
      const enabled = (await ctx.settings()).agents;
      const isWhole = toDo.length === 0 && displaced.length === 0;
      if (json) terminal.json({ enabled: true, agents: enabled, displaced, toDo });
      else if (isWhole)
        terminal.print(
          `Enabled dx in ${oneLine(checkout.repo.name)}. Each turn is now saved, and its commits linked.`,
        );
      else terminal.print(`Enabled dx in ${oneLine(checkout.repo.name)} in part.`);
      for (const step of toDo) ctx.report.warn(step);
      if (toDo.length === 0 && !isWhole)
        ctx.report.warn(
          `Git does not run ${displaced.join(' or ')} here; check that the hook is executable.`,
        );

      for (const agent of await loadAgents(enabled)) {
        const trust = agent.hooks?.trust;
        if (trust) ctx.report.note(trust);
      }
      const others = await installedButLeftOut(ctx);
      if (others.length > 0) {
        const line = `agents=${[...enabled, ...others.map(({ name }) => name)].join(' ')}`;
        ctx.report.note(
          `Also installed: ${others.map(({ label }) => label).join(', ')}. To save those sessions too, put "${line}" in ~/.dx/config and run dx enable again.`,
        );
      }
      await mentionUnsaved(ctx);
      if (!isWhole) terminal.exitCode = PARTLY_DONE;
    });
