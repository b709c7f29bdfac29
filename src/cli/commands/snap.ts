import { Command } from '@commander-js/extra-typings';
import type { Saved } from '../../capture/save.js';
import { snap } from '../../capture/snap.js';
import { declineCode } from '../../code/kept-back.js';
import { codeInWords, leftOutInWords } from '../../code/words.js';
import type { Context } from '../../sessions/context.js';
import { checkedName } from '../../sessions/refs.js';
import { rowOf } from '../../store/row-of.js';
import { pushInBackground } from '../../sync/auto.js';
import { PARTLY_DONE } from '../../system/errors.js';
import { count, dotted, oneLine, shortId, shortSha } from '../../system/text.js';
import type { Define } from '../commands.js';
import { agentOption, jsonOption } from '../options.js';
import { sessionJson } from '../session-output.js';

async function keepCodeBack(ctx: Context, saved: Saved): Promise<void> {
  if (!saved.checkout && saved.session.state.codes.length === 0) return;
  const { namesSent } = await import('../../sync/sent.js');
  const { kept, gone } = await declineCode(ctx, saved, namesSent(ctx.host, saved.session));
  if (kept > 0) ctx.report.note(`${count(kept, 'saved state')} of the code will stay on this machine.`);
  ctx.report.note(`No machine saves this session's code until you run: dx snap ${shortId(saved.session.id)}`);
  if (gone > 0)
    ctx.report.warn(
      `${count(gone, 'state')} of the code had already been sent. To remove the whole session everywhere, run: dx drop ${shortId(saved.session.id)}`,
    );
}

export const command: Define = (ctx, terminal) =>
  new Command('snap')
    .aliases(['slap', 'yoink'])
    .description('Save the current session')
    .argument('[id]', "A session other than the caller's or this repo's latest")
    .option('--name <name>', 'Name the session')
    .addOption(agentOption)
    .option('--no-code', 'Keep uncommitted and unpushed work on this machine')
    .addOption(jsonOption)
    .action(async (id, { agent, name, code, json }) => {
      const saved = await snap(ctx, {
        ref: id,
        agent,
        code,
        name: name === undefined ? name : checkedName(name),
      });
      if (!code) await keepCodeBack(ctx, saved);
      await pushInBackground(ctx);
      const row = rowOf(saved.session);
      const leftOut = saved.code && leftOutInWords(saved.code);
      if (leftOut) ctx.report.warn(leftOut);

      const { style } = terminal;
      const carried = saved.code && codeInWords(saved.code);
      if (json) terminal.json(sessionJson(row));
      else
        terminal.print(
          `Saved ${style('yellow', row.id)}  ${oneLine(row.name ?? row.title, 60)}`,
          `  ${dotted(count(row.messages, 'message'), row.repo ?? row.cwd, row.branch, row.commit && shortSha(row.commit))}`,
          !!carried && `  With ${carried}`,
          `  Resume with: ${style('bold', `dx resume ${shortId(row.id)}`)}`,
        );
      if (saved.codeFailed) terminal.exitCode = PARTLY_DONE;
    });
