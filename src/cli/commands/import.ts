import { Command } from '@commander-js/extra-typings';
import { loadAgents } from '../../agents/registry.js';
import { importSessions } from '../../capture/import.js';
import { agentsLeftOut } from '../../capture/passed-over.js';
import type { Context } from '../../sessions/context.js';
import { sessionLabel } from '../../sessions/listing.js';
import type { Taken } from '../../share/import-files.js';
import { rowOf } from '../../store/row-of.js';
import { PARTLY_DONE, UsageError } from '../../system/errors.js';
import { count, oneLine, shortId } from '../../system/text.js';
import type { Define } from '../commands.js';
import { agentOption, jsonOption, repoOption, sinceOption, sinceTime } from '../options.js';
import { printToStderr, type Terminal } from '../terminal.js';

function takenInWords({ store }: Context, { id, outcome, isNewHead }: Taken): string {
  const short = shortId(id);
  if (outcome === 'dropped')
    return `You dropped ${short}, so it was left; to import it, first run: dx undrop ${short}`;
  const row = rowOf(store.session(id));
  const label = sessionLabel(row);
  const what = {
    added: `Imported ${label}`,
    updated: isNewHead
      ? `The file parts from what you have, so it is a further head of ${label}`
      : `Updated ${label}`,
    unchanged: `Already saved: ${label}`,
  }[outcome];
  const code = row.hasCode
    ? `\nSee its code with dx code ${short} --diff, and get it with --apply or --worktree.`
    : '';
  return `${what}\nGo on with: dx resume ${short}${code}`;
}

async function fromFiles(
  ctx: Context,
  terminal: Terminal,
  files: string[],
  args: { repo?: boolean; since?: string; agent?: string; json?: boolean },
): Promise<void> {
  if (args.repo || args.since !== undefined)
    throw new UsageError(
      "--repo and --since choose among this machine's sessions; leave them out, or name no file.",
    );
  const { importFiles } = await import('../../share/import-files.js');
  const { totals, taken } = await importFiles(ctx, files, args.agent);
  for (const { path, reason } of totals.unreadable)
    printToStderr(`Refused ${oneLine(path, 1000)}: ${reason}.`, 'dx: ');
  for (const { path, reason } of totals.passedOver)
    ctx.report.note(`Passed over ${oneLine(path, 1000)}: ${reason}.`);
  if (args.json) terminal.json(totals);
  else terminal.print(...taken.flatMap((each) => takenInWords(ctx, each).split('\n')));
  if (totals.unreadable.length > 0) terminal.exitCode = taken.length > 0 ? PARTLY_DONE : 1;
}

export const command: Define = (ctx, terminal) =>
  new Command('import')
    .description('Save every session that the agents have on this machine, or take in files')
    .argument('[file...]', "Files from dx share, or agents' own transcripts")
    .addOption(repoOption)
    .addOption(sinceOption)
    .addOption(agentOption)
    .addOption(jsonOption)
    .action(async (files, args) => {
      if (files.length > 0) return fromFiles(ctx, terminal, files, args);
      const since = sinceTime(args.since, ctx.host.now());
      const keys = args.repo ? (await ctx.requireCheckout()).keys : undefined;
      const agents = await loadAgents(args.agent ? [args.agent] : (await ctx.settings()).agents);
      const imported = await importSessions(ctx, { agents, keys, since });

      const { added, updated, unchanged, dropped, commits, unreadable, passedOver } = imported;
      for (const { path, reason } of unreadable) ctx.report.warn(`Skipped ${path}: ${reason}`);
      for (const { path, reason } of passedOver) ctx.report.note(`Passed over ${path}: ${reason}`);
      for (const sentence of args.agent ? [] : await agentsLeftOut(ctx)) ctx.report.note(sentence);
      const parts = [
        `Imported ${count(added, 'session')}`,
        updated > 0 && `updated ${updated}`,
        commits > 0 && `linked ${count(commits, 'commit')}`,
        unchanged > 0 && `${unchanged} already saved`,
        dropped > 0 && `${dropped} left dropped`,
        unreadable.length > 0 && `skipped ${unreadable.length}`,
      ];
      if (args.json) terminal.json(imported);
      else
        terminal.print(
          `${parts.filter(Boolean).join(', ')}.${added > 0 ? ' See them with dx log, dx search or dx ui.' : ''}`,
        );
      if (unreadable.length > 0) terminal.exitCode = PARTLY_DONE;
      return undefined;
    });
