import { Command, type CommandUnknownOpts, Option } from '@commander-js/extra-typings';
import { exchange, ofLate, syncUnattended } from '../../auto/exchange.js';
import { staleCodeNotes } from '../../code/gaps.js';
import type { Context } from '../../sessions/context.js';
import { heldElsewhereWarnings } from '../../sync/held-list.js';
import { readLastHeld } from '../../sync/last-held.js';
import { chooseTarget } from '../../sync/open-target.js';
import { syncStatus } from '../../sync/status.js';
import type { SyncRequest } from '../../sync/sync.js';
import { keptMemoryInWords, strayedInWords, syncWarnings } from '../../sync/warnings.js';
import { count } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import { resultLines, TARGET, warnOfUndone } from '../sync-report.js';
import type { Terminal } from '../terminal.js';
import { setupCommand } from './sync-setup.js';

const statusCommand: Define = (ctx, terminal) =>
  new Command('status')
    .description('Show what is ahead, behind and held back')
    .argument('[target]', TARGET)
    .addOption(jsonOption)
    .action(async (target, { json }) => {
      const status = await syncStatus(ctx, await chooseTarget(ctx, target));
      if (json) return terminal.json(status);
      const { ahead, behind, held, excluded } = status;
      return terminal.print(
        `${status.target} (${status.kind}, ${status.encrypted ? 'encrypted' : 'not encrypted'})`,
        ahead > 0 && `  ${count(ahead, 'session')} ahead; send with: dx sync push`,
        behind > 0 && `  ${count(behind, 'session')} behind; receive with: dx sync pull`,
        ahead + behind + held.length === 0 && '  Up to date',
        excluded > 0 &&
          `  ${count(excluded, 'session')} kept on this machine by sync_exclude, sync_only or dx redact`,
        ...syncWarnings(status),
      );
    });

async function run(
  ctx: Context,
  terminal: Terminal,
  target: string | undefined,
  { json, background, ...request }: SyncRequest & { json?: boolean; background?: boolean },
): Promise<void> {
  if (background) return syncUnattended(ctx, request);
  const { report } = ctx;
  const confirm =
    report.yes || report.interactive ? (question: string) => report.confirm(question) : undefined;
  const result = await exchange(ctx, await chooseTarget(ctx, target), { ...request, confirm });
  const lines = resultLines(result);
  if (request.compact) lines.push(`${result.target} now holds nothing of dropped sessions but their ids`);
  const idle =
    lines.length + syncWarnings(result).length === 0 &&
    `Nothing to ${request.pull ? (request.push ? 'sync with' : 'pull from') : 'push to'} ${result.target}`;
  if (json) terminal.json(result);
  else terminal.print(...lines, idle);
  for (const each of ofLate(ctx, result.strayed)) report.warn(strayedInWords(each));
  if (request.push) for (const file of readLastHeld(ctx.host).memory) report.warn(keptMemoryInWords(file));
  for (const line of staleCodeNotes(ctx.store, result.sent)) report.warn(line);
  if (request.pull) for (const line of heldElsewhereWarnings(ctx)) report.warn(line);
  return warnOfUndone(terminal, result);
}

function exchanging(
  ctx: Context,
  terminal: Terminal,
  name: string,
  request: SyncRequest,
): CommandUnknownOpts {
  const each: CommandUnknownOpts = new Command(name)
    .option('--verify', 'Read and check every file on the target again')
    .addOption(new Option('--background').hideHelp())
    .addOption(jsonOption);
  if (request.push)
    each
      .option('--allow-secrets', 'Send the secrets found now, and remember those as allowed')
      .option('--allow-unsure', 'Send the sessions of which dx cannot tell whether they are excluded');
  if (name !== 'sync') each.argument('[target]', TARGET);
  return each.action(() => run(ctx, terminal, each.args[0], { ...each.optsWithGlobals(), ...request }));
}

export const command: Define = (ctx, terminal) =>
  exchanging(ctx, terminal, 'sync', { pull: true, push: true })
    .description('Receive and send sessions')
    .addCommand(setupCommand(ctx, terminal))
    .addCommand(exchanging(ctx, terminal, 'push', { push: true }).description('Send sessions'))
    .addCommand(exchanging(ctx, terminal, 'pull', { pull: true }).description('Receive sessions'))
    .addCommand(statusCommand(ctx, terminal))
    .addCommand(
      exchanging(ctx, terminal, 'compact', { pull: true, push: true, compact: true }).description(
        "Sync, and erase the target's history, so that dropped sessions are really gone",
      ),
    );
