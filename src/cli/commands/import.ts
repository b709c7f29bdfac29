import { Command } from '@commander-js/extra-typings';
import { loadAgents } from '../../agents/registry.js';
import { importSessions } from '../../capture/import.js';
import { agentsLeftOut } from '../../capture/passed-over.js';
import { PARTLY_DONE } from '../../system/errors.js';
import { count } from '../../system/text.js';
import type { Define } from '../commands.js';
import { agentOption, jsonOption, repoOption, sinceOption, sinceTime } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('import')
    .description('Save every session that the agents have on this machine')
    .addOption(repoOption)
    .addOption(sinceOption)
    .addOption(agentOption)
    .addOption(jsonOption)
    .action(async (args) => {
      const since = sinceTime(args.since, ctx.host.now());
      const keys = args.repo ? (await ctx.requireCheckout()).keys : undefined;
      const agents = await loadAgents(args.agent ? [args.agent] : (await ctx.settings()).agents);
      const imported = await importSessions(ctx, { agents, keys, since });

      const { added, updated, unchanged, dropped, commits, unreadable, passedOver } = imported;
      for (const { path, reason } of unreadable) ctx.report.warn(`Skipped ${path}: ${reason}`);
      for (const { path, reason } of passedOver) ctx.report.note(`Passed over ${path}: ${reason}`);
      for (const sentence of args.agent ? [] : await agentsLeftOut(ctx)) ctx.report.note(sentence);
      const parts = [
        `Imported ${count(added, 'session')}`,
        updated > 0 && `updated ${updated}`,
        commits > 0 && `linked ${count(commits, 'commit')}`,
        unchanged > 0 && `${unchanged} already saved`,
        dropped > 0 && `${dropped} left dropped`,
        unreadable.length > 0 && `skipped ${unreadable.length}`,
      ];
      if (args.json) terminal.json(imported);
      else
        terminal.print(
          `${parts.filter(Boolean).join(', ')}.${added > 0 ? ' See them with dx log, dx search or dx ui.' : ''}`,
        );
      if (unreadable.length > 0) terminal.exitCode = PARTLY_DONE;
    });
