import { Command } from '@commander-js/extra-typings';
import { checkedName, resolveRef } from '../../sessions/refs.js';
import { renameSession } from '../../store/marks.js';
import { rowOf } from '../../store/row-of.js';
import { pushInBackground } from '../../sync/auto.js';
import { oneLine, shortId } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption, REF } from '../options.js';
import { sessionJson } from '../session-output.js';

export const command: Define = (ctx, terminal) =>
  new Command('rename')
    .description('Name a session')
    .argument('<ref>', REF)
    .argument('<name>', 'The new name; an empty one removes it')
    .addOption(jsonOption)
    .action(async (ref, typed, { json }) => {
      const name = checkedName(typed);
      const { id } = await resolveRef(ctx, ref);
      await renameSession(ctx.host, ctx.store, id, name);
      await pushInBackground(ctx);
      if (json) return terminal.json(sessionJson(rowOf(ctx.store.session(id))));
      return terminal.print(
        name ? `Named ${shortId(id)}: ${oneLine(name)}` : `Removed the name of ${shortId(id)}.`,
      );
    });
