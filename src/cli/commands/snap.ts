import { Command } from '@commander-js/extra-typings';
import { snap } from '../../capture/snap.js';
import { codeInWords, leftOutInWords } from '../../code/save.js';
import { checkedName } from '../../sessions/refs.js';
import { rowOf } from '../../store/row-of.js';
import { pushInBackground } from '../../sync/auto.js';
import { PARTLY_DONE } from '../../system/errors.js';
import { count, dotted, oneLine, shortId, shortSha } from '../../system/text.js';
import type { Define } from '../commands.js';
import { agentOption, jsonOption } from '../options.js';
import { sessionJson } from '../session-output.js';

export const command: Define = (ctx, terminal) =>
  new Command('snap')
    .aliases(['slap', 'yoink'])
    .description('Save the current session')
    .argument('[id]', "A session other than the caller's or this repo's latest")
    .option('--name <name>', 'Name the session')
    .addOption(agentOption)
    .option('--no-code', 'Leave out uncommitted and unpushed work')
    .addOption(jsonOption)
    .action(async (id, { agent, name, code, json }) => {
      const saved = await snap(ctx, {
        ref: id,
        agent,
        code,
        name: name === undefined ? name : checkedName(name),
      });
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
