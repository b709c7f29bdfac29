import { Command, Option } from '@commander-js/extra-typings';
import type { Context } from '../../sessions/context.js';
import { drop, dropHead, resolveAll, trashRows } from '../../sessions/drop.js';
import { sessionLabel } from '../../sessions/listing.js';
import { resolveRef } from '../../sessions/refs.js';
import { pushInBackground } from '../../sync/auto.js';
import { UsageError } from '../../system/errors.js';
import { count, shortId } from '../../system/text.js';
import type { Define } from '../commands.js';
import { headOption, jsonOption, REF } from '../options.js';
import type { Terminal } from '../terminal.js';

export function onlyRef([ref, ...more]: string[]): string {
  if (ref !== undefined && more.length === 0) return ref;
  throw new UsageError('--head is about one session; name only that one.');
}

async function setAside(
  ctx: Context,
  terminal: Terminal,
  ref: string,
  head: number,
  json?: boolean,
): Promise<void> {
  const row = await resolveRef(ctx, ref);
  await dropHead(ctx, row.id, head);
  await pushInBackground(ctx);
  if (json) return terminal.json([{ id: row.id, purged: false, head }]);
  terminal.print(`Set aside head ${head} of ${sessionLabel(row)}`);
  return ctx.report.note(`It stays searchable. Undo with: dx undrop ${shortId(row.id)} --head ${head}`);
}

export const command: Define = (ctx, terminal) =>
  new Command('drop')
    .description('Remove sessions, here and on every machine that syncs')
    .argument('<ref...>', REF)
    .addOption(new Option('--purge', 'Skip the 30 days in the trash').conflicts('head'))
    .addOption(headOption)
    .addOption(jsonOption)
    .action(async (refs, { purge = false, head, json }) => {
      if (head !== undefined) return setAside(ctx, terminal, onlyRef(refs), head, json);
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
