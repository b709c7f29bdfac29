import { Command, Option } from '@commander-js/extra-typings';
import { sayNothingSaved } from '../../capture/import.js';
import { liveRows } from '../../sessions/listing.js';
import type { Row } from '../../store/rows.js';
import { enclosingWorkTree } from '../../system/paths.js';
import type { Define } from '../commands.js';
import { agentOption, countOption, jsonOption, repoOption, sinceOption, sinceTime } from '../options.js';
import { sessionJson, sessionTable } from '../session-output.js';

const DEFAULT_ROWS = 20;

export const command: Define = (ctx, terminal) =>
  new Command('log')
    .description('List recent sessions, newest first')
    .option('-a, --all', `Every session, not the newest ${DEFAULT_ROWS}`)
    .addOption(repoOption)
    .addOption(countOption)
    .addOption(agentOption)
    .option('--branch <branch>', 'Only this branch')
    .addOption(new Option('--type <type>', 'Only this type').choices(['snap', 'commit', 'auto']))
    .addOption(sinceOption)
    .addOption(jsonOption)
    .action(async (args) => {
      const { host, report } = terminal;
      const since = sinceTime(args.since, host.now());
      const keys = args.repo ? (await ctx.requireCheckout()).keys : undefined;
      const fields = (['agent', 'branch', 'type'] as const).filter((field) => args[field] !== undefined);
      const wanted = (row: Row): boolean =>
        row.updatedAt >= since && fields.every((field) => row[field] === args[field]);
      const limit = args.n ?? (args.all ? Infinity : DEFAULT_ROWS);
      const found = await liveRows(ctx, { keys, wanted, limit: limit + 1 });
      const rows = found.slice(0, limit);
      if (args.json) return terminal.json(rows.map(sessionJson));

      // Numbers mean the rows of `dx log -r`. A filter by time only cuts the end off that list.
      const numbered = fields.length === 0 && (args.repo || !enclosingWorkTree(host.cwd));
      terminal.write(sessionTable(terminal, rows, { numbered, repos: !args.repo }));
      if (found.length > limit && !args.n) report.note(`There are more: dx log -a${args.repo ? ' -r' : ''}`);
      if (rows.length > 0) return undefined;
      return fields.length > 0 || since
        ? report.note('No saved session fits.')
        : sayNothingSaved(ctx, args.repo);
    });
