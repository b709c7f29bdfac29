import { Command } from '@commander-js/extra-typings';
import { tellSession } from '../../auto/messages.js';
import { resolveRef } from '../../sessions/refs.js';
import { rowOf } from '../../store/row-of.js';
import { pushInBackground } from '../../sync/auto.js';
import { redact } from '../../sync/redact.js';
import { count, shortId } from '../../system/text.js';
import type { Define } from '../commands.js';
import { headOption, jsonOption, REF } from '../options.js';
import { sessionJson } from '../session-output.js';

export const command: Define = (ctx, terminal) =>
  new Command('redact')
    .description('Make a resumable copy with its secrets masked')
    .argument('<ref>', REF)
    .addOption(headOption)
    .addOption(jsonOption)
    .action(async (ref, { head, json }) => {
      const { id, heads } = await resolveRef(ctx, ref);
      const result = await redact(ctx, id, head);
      if (!result)
        return json
          ? terminal.json(null)
          : terminal.print(`Found no secret in ${shortId(id)}, so made no copy`);
      await tellSession(ctx, id, { folder: undefined });
      await pushInBackground(ctx);
      const { copy, findings } = result;
      if (heads > 1)
        terminal.report.note(
          `${shortId(id)} has ${heads} heads, and this is one; copy another with --head N.`,
        );
      if (json) return terminal.json({ ...sessionJson(rowOf(copy)), original: id, findings });
      return terminal.print(
        `Saved ${terminal.style('yellow', copy.id)} without ${count(findings.length, 'secret')} (${[...new Set(findings.map(({ kind }) => kind))].join(', ')})`,
        `  The original, ${shortId(id)}, stays on this machine and no longer syncs. What was sent before stays sent.`,
        '  The copy has no saved code until its first turn here.',
        `  Resume with: ${terminal.style('bold', `dx resume ${shortId(copy.id)}`)}`,
      );
    });
