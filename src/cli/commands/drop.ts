import { Command } from '@commander-js/extra-typings';
import { drop, resolveAll, trashRows } from '../../sessions/drop.js';
import { sessionLabel } from '../../sessions/listing.js';
import { resolveRef } from '../../sessions/refs.js';
import { pushInBackground } from '../../sync/auto.js';
import { count, shortId } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption, REF } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('drop')
    .description('Remove sessions, here and on every machine that syncs')
    .argument('<ref...>', REF)
    .option('--purge', 'Skip the 30 days in the trash')
    .addOption(jsonOption)
    .action(async (refs, { purge = false, json }) => {
      const rows = await resolveAll(refs, (ref) => resolveRef(ctx, ref, purge ? trashRows(ctx) : []));
      const ids = rows.map(({ id }) => shortId(id));
      const question = `Delete ${count(rows.length, 'session')} (${ids.join(', ')}) with no way back?`;
      if (purge && !(await ctx.report.confirm(question))) return void (terminal.exitCode = 1);
      await drop(ctx, rows, purge);
      await pushInBackground(ctx);

      if (json) return terminal.json(rows.map(({ id }) => ({ id, purged: purge })));
      terminal.print(...rows.map((row) => `${purge ? 'Purged' : 'Dropped'} ${sessionLabel(row)}`));
      return ctx.report.note(
        purge
          ? "The agent's own files are untouched. If it was synced, remove it from the target's history with: dx sync compact"
          : `Undo within 30 days with: dx undrop ${ids.join(' ')}`,
      );
    });
