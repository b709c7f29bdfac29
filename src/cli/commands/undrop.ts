import { Command } from '@commander-js/extra-typings';
import { undrop } from '../../sessions/drop.js';
import { sessionLabel } from '../../sessions/listing.js';
import { pushInBackground } from '../../sync/auto.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import { sessionJson } from '../session-output.js';

export const command: Define = (ctx, terminal) =>
  new Command('undrop')
    .description('Bring dropped sessions back from the trash')
    .argument('<ref...>', 'A session id or its start, a name, or a commit')
    .addOption(jsonOption)
    .action(async (refs, { json }) => {
      const rows = await undrop(ctx, refs);
      await pushInBackground(ctx);
      if (json) terminal.json(rows.map(sessionJson));
      else terminal.print(...rows.map((row) => `Restored ${sessionLabel(row)}`));
    });
