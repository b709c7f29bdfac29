import { Command } from '@commander-js/extra-typings';
import { AGENT_NAMES, loadAgent } from '../../agents/registry.js';
import { saveCopies } from '../../capture/save.js';
import type { Context } from '../../sessions/context.js';
import { trashRows, undrop, undropHead } from '../../sessions/drop.js';
import { sessionLabel } from '../../sessions/listing.js';
import { resolveRef } from '../../sessions/refs.js';
import { rowOf } from '../../store/row-of.js';
import { pushInBackground } from '../../sync/auto.js';
import { isKeptLocal, keptLocalInWords } from '../../sync/choices.js';
import { errorMessage, UsageError } from '../../system/errors.js';
import type { Define } from '../commands.js';
import { headOption, jsonOption } from '../options.js';
import { sessionJson } from '../session-output.js';
import { onlyRef } from './drop.js';

/** The agent may have gone on while a session was dropped. */
async function bringBackSessions(ctx: Context, refs: string[]): Promise<string[]> {
  const rows = await undrop(ctx, refs);
  for (const { id, agent } of rows.filter((row) => AGENT_NAMES.includes(row.agent))) {
    await saveCopies(ctx, await loadAgent(agent), id, { trigger: 'refresh' }).catch((error: unknown) =>
      ctx.report.warn(`Could not save the newest turns of ${id}: ${errorMessage(error)}`),
    );
  }
  return rows.map(({ id }) => id);
}

async function bringBackHead(ctx: Context, ref: string, head: number): Promise<string[]> {
  const { id } = await resolveRef(ctx, ref);
  await undropHead(ctx, id, head);
  return [id];
}

export const command: Define = (ctx, terminal) =>
  new Command('undrop')
    .description('Bring dropped sessions back from the trash')
    .argument('[ref...]', 'A session id or its start, a name, or a commit')
    .addOption(headOption)
    .addOption(jsonOption)
    .action(async (refs, { head, json }) => {
      if (refs.length === 0) {
        const held = trashRows(ctx).map((row) => `\n  ${sessionLabel(row)}`);
        throw new UsageError(
          held.length > 0
            ? `Say which to bring back, as in dx undrop <id>:${held.join('')}`
            : 'The trash is empty.',
        );
      }
      const ids = await (head ? bringBackHead(ctx, onlyRef(refs), head) : bringBackSessions(ctx, refs));
      const rows = ids.map((id) => rowOf(ctx.store.session(id)));
      for (const id of ids) if (isKeptLocal(ctx.host, id)) ctx.report.warn(keptLocalInWords(id));
      await pushInBackground(ctx);
      if (json) terminal.json(rows.map(sessionJson));
      else
        terminal.print(
          ...rows.map((row) => `Restored ${head ? `head ${head} of ` : ''}${sessionLabel(row)}`),
        );
    });
