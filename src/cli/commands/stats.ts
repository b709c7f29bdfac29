import { Command, Option } from '@commander-js/extra-typings';
import { sayNothingSaved } from '../../capture/import.js';
import { resolveRef } from '../../sessions/refs.js';
import { pricesPath } from '../../stats/prices.js';
import { GROUPINGS, loadStats } from '../../stats/stats.js';
import { PARTLY_DONE } from '../../system/errors.js';
import { count, oneLine } from '../../system/text.js';
import type { Define } from '../commands.js';
import {
  agentOption,
  countOption,
  jsonOption,
  REF,
  repoOption,
  scopeOf,
  sinceOption,
  sinceTime,
} from '../options.js';
import { firstRows, groupLines, overviewLines, totalsLines } from '../stats-report.js';

const DEFAULT_ROWS = 30;

export const command: Define = (ctx, terminal) =>
  new Command('stats')
    .description('Show tokens, estimated cost, tools, files and turn times')
    .argument('[ref]', REF)
    .addOption(new Option('--by <grouping>', 'One table, in detail').choices(GROUPINGS))
    .option('-a, --all', `Every row, not the first ${DEFAULT_ROWS}`)
    .addOption(countOption)
    .addOption(repoOption)
    .addOption(agentOption)
    .addOption(sinceOption)
    .addOption(jsonOption)
    .action(async (ref, args) => {
      const { host, report } = terminal;
      const since = sinceTime(args.since, host.now());
      const only = ref === undefined ? undefined : await resolveRef(ctx, ref);
      const inScope = await scopeOf(ctx, args);
      const stats = await loadStats(ctx, (row) => (!only || row.id === only.id) && inScope(row), since);
      const totals = stats.totals();
      const limit = args.n ?? (args.all ? Infinity : undefined);

      if (args.json) {
        const by = args.by ?? 'day';
        terminal.json({ totals, rows: firstRows<object>(stats[by](), by, limit ?? Infinity) });
      } else if (stats.read.sessions > 0) {
        const tables = args.by
          ? groupLines(terminal, stats, args.by, limit ?? DEFAULT_ROWS, true)
          : overviewLines(terminal, stats, limit);
        terminal.write(tables);
        terminal.print(...totalsLines(terminal, totals));
      } else if (only || args.agent || since) report.note('No saved session fits.');
      else await sayNothingSaved(ctx, args.repo);

      if (totals.unpricedTokens > 0) {
        const models = oneLine(totals.unpricedModels.join(', '), 200);
        report.note(
          `The cost leaves out ${models}, for which dx has no price; give one in ${pricesPath(host)}.`,
        );
      }
      if (totals.sessionsWithUnknownTokens > 0)
        report.note(
          `The tokens of ${count(totals.sessionsWithUnknownTokens, 'session')} are unknown: the agent recorded none.`,
        );
      if (stats.read.unreadable.length > 0) terminal.exitCode = PARTLY_DONE;
    });
