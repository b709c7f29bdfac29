import { Command, InvalidArgumentError, Option } from '@commander-js/extra-typings';
import { loadAgent } from '../../agents/registry.js';
import { unsavedSessions } from '../../capture/refresh.js';
import { saveCopies } from '../../capture/save.js';
import type { Context } from '../../sessions/context.js';
import { drop, trashRows, unseenDropWarning } from '../../sessions/drop.js';
import { liveRows, sessionLabel } from '../../sessions/listing.js';
import { commitsLostWith, type LostCommit, type Sized, weigh } from '../../sessions/prune.js';
import type { Row } from '../../store/rows.js';
import { pullFirst, pushInBackground } from '../../sync/auto.js';
import { lastPullInWords } from '../../sync/last-sync.js';
import { bytesAt, parseSize, totalBytes } from '../../system/sizes.js';
import { byteSize, count, oneLine, shortId } from '../../system/text.js';
import type { Define } from '../commands.js';
import { agentOption, jsonOption, repoOption, scopeOf, timeBefore } from '../options.js';
import { commitLines, overview, roomTaken, sizedJson, sizedTable } from '../prune-report.js';
import type { Terminal } from '../terminal.js';

const PULL_PATIENCE_MS = 15_000;

interface Options {
  olderThan?: string;
  largerThan?: number;
  repo?: boolean;
  agent?: string;
  dryRun?: boolean;
  json?: boolean;
}

function readSize(text: string): number {
  const bytes = parseSize(text);
  if (bytes !== undefined) return bytes;
  throw new InvalidArgumentError('It takes a size with its unit, such as 500kB or 20MB.');
}

async function show(ctx: Context, terminal: Terminal, json: boolean | undefined): Promise<void> {
  const sessions = await weigh(ctx, await liveRows(ctx), () => true);
  const bytes = await roomTaken(ctx);
  if (json)
    return terminal.json({ bytes, sessions: sessions.map(sizedJson), spared: [], commits: [], dropped: [] });
  terminal.write(overview(terminal, bytes, sessions));
  return ctx.report.note(
    'Nothing was dropped. Choose sessions with --older-than, --larger-than, -r or --agent, as in: dx prune --older-than 90d',
  );
}

/** Turns that no hook saw make a session younger. Returns the sessions whose age cannot be told. */
async function saveNewTurns(ctx: Context): Promise<string[]> {
  const { grown, unread } = await unsavedSessions(ctx);
  for (const { id, agent } of await liveRows(ctx, { wanted: (row) => grown.includes(row.id) }))
    await saveCopies(ctx, await loadAgent(agent), id, { trigger: 'refresh' }).catch(() => unread.push(id));
  for (const id of unread) ctx.report.warn(`Sparing ${shortId(id)}, whose newest turns could not be read.`);
  return unread;
}

/** A name given on another machine spares a session too. */
async function pull(ctx: Context): Promise<void> {
  const { sync, autoSync } = await ctx.settings();
  const stale =
    sync && !autoSync
      ? `Names and turns from other machines may be missing (${lastPullInWords(ctx.host)}); fetch them with: dx sync pull`
      : await pullFirst(ctx, PULL_PATIENCE_MS);
  if (stale) ctx.report.warn(stale);
}

function printPlan(terminal: Terminal, going: Sized[], spared: Sized[], commits: LostCommit[]): void {
  const withCode = going.filter(({ row }) => row.hasCode).length;
  const why = (['named', 'running'] as const).flatMap((reason) => {
    const { length } = spared.filter((each) => each.spared === reason);
    return length > 0 ? [count(length, `${reason} session`)] : [];
  });
  terminal.write(sizedTable(terminal, going));
  if (spared.length > 0) terminal.write([`Sparing ${why.join(' and ')}:`, ...sizedTable(terminal, spared)]);
  if (going.length === 0) return terminal.print('No session to drop.');
  terminal.print(
    commits.length > 0
      ? `${count(commits.length, 'commit')} would lose ${commits.length === 1 ? 'its' : 'their'} explanation in dx why:`
      : 'No commit would lose its explanation.',
  );
  terminal.write(commitLines(terminal, commits));
  return terminal.print(
    withCode > 0 &&
      `The uncommitted or unpushed work saved with ${count(withCode, 'session')} (+code) goes too.`,
    `${count(going.length, 'session')}, ${byteSize(totalBytes(going))} on disk. A drop reaches every machine that syncs, and goes through the trash, which keeps the bytes for 30 days.`,
  );
}

/** Only this machine's clients can be seen. */
async function warnOfRecent(ctx: Context, going: Sized[]): Promise<void> {
  const { host, report } = ctx;
  const since = host.now().getTime() - (await ctx.settings()).activeWindowMs;
  for (const { row } of going)
    if (row.machine !== host.machine && Date.parse(row.updatedAt) > since)
      report.warn(
        `${shortId(row.id)} has recent turns from ${oneLine(row.machine, 40)}, and may still be open there.`,
      );
}

/** While the question stood, a session may have been opened, named or continued. */
async function stillAsShown(ctx: Context, going: Sized[]): Promise<Sized[]> {
  await saveNewTurns(ctx);
  const shown = new Map(going.map(({ row }) => [row.id, row.updatedAt]));
  const same = await weigh(ctx, await liveRows(ctx), ({ id, updatedAt }) => shown.get(id) === updatedAt);
  const left = same.filter(({ spared }) => !spared);
  if (left.length < going.length)
    ctx.report.note(`Sparing ${count(going.length - left.length, 'session')} that changed meanwhile.`);
  return left;
}

async function prune(ctx: Context, terminal: Terminal, options: Options): Promise<void> {
  const { olderThan, largerThan = -1, dryRun, json } = options;
  const before = olderThan === undefined ? undefined : timeBefore('--older-than', olderThan, ctx.host.now());
  if (/\dm$/i.test(olderThan ?? ''))
    ctx.report.warn(`${olderThan} means minutes; for months, give days, as in 180d.`);
  const inScope = await scopeOf(ctx, options);
  await pull(ctx);
  const unread = await saveNewTurns(ctx);
  const fits = (row: Row): boolean =>
    inScope(row) && (!before || row.updatedAt < before) && !unread.includes(row.id);
  const live = await liveRows(ctx);
  const fitting = (await weigh(ctx, live, fits)).filter(({ bytes }) => bytes > largerThan);
  const going = fitting.filter((each) => !each.spared);
  const spared = fitting.filter((each) => each.spared);
  const commits = await commitsLostWith(
    ctx,
    going.map(({ row }) => row),
    live,
  );
  if (!json) printPlan(terminal, going, spared, commits);
  await warnOfRecent(ctx, going);

  const question = `Drop ${count(going.length, 'session')} (${byteSize(totalBytes(going))}), here and on every machine that syncs?`;
  const asks = going.length > 0 && !dryRun;
  if (asks && !(await ctx.report.confirm(question))) return void (terminal.exitCode = 1);
  const dropped = !asks ? [] : ctx.report.yes ? going : await stillAsShown(ctx.fresh(), going);
  await drop(
    ctx,
    dropped.map(({ row }) => row),
    false,
  );
  if (json)
    terminal.json({
      bytes: await roomTaken(ctx),
      sessions: going.map(sizedJson),
      spared: spared.map(sizedJson),
      commits,
      dropped: dropped.map(({ row }) => row.id),
    });
  if (dryRun) return ctx.report.note('Nothing was dropped, as this is a dry run.');
  if (dropped.length === 0) return undefined;
  await pushInBackground(ctx);
  if (!json)
    terminal.print(
      `Dropped ${count(dropped.length, 'session')}; ${byteSize(totalBytes(dropped))} went to the trash.`,
    );
  return ctx.report.note(
    'Bring one back within 30 days with: dx undrop <id>\nFree the room now with: dx prune --empty-trash',
  );
}

async function emptyTrash(ctx: Context, terminal: Terminal, { dryRun, json }: Options): Promise<void> {
  const { store, report } = ctx;
  const held = trashRows(ctx)
    .filter(({ id }) => store.session(id).dropped)
    .map((row) => ({ row, bytes: bytesAt(store.trash.session(row.id).folder) }));
  const rows = held.map(({ row }) => row);
  const what = `${count(held.length, 'session')} (${byteSize(totalBytes(held))})`;
  if (!json)
    terminal.print(
      ...rows.map(sessionLabel),
      held.length > 0 ? `The trash holds ${what}.` : 'The trash is empty.',
    );
  for (const warning of rows.flatMap(({ id }) => unseenDropWarning(ctx, id) ?? [])) report.warn(warning);
  const asks = held.length > 0 && !dryRun;
  if (asks && !(await report.confirm(`Delete ${what} from this machine's trash, with no way back?`)))
    return void (terminal.exitCode = 1);
  if (asks) await drop(ctx, rows, true);
  if (json) terminal.json({ sessions: held.map(sizedJson), purged: asks ? rows.map(({ id }) => id) : [] });
  if (!asks) return undefined;
  await pushInBackground(ctx);
  if (!json) terminal.print(`Freed ${byteSize(totalBytes(held))}.`);
  const { sync } = await ctx.settings();
  return report.note(
    `The agents' own files are untouched.${sync ? " A git target's history and its copy here keep the bytes until: dx sync compact" : ''}`,
  );
}

export const command: Define = (ctx, terminal) =>
  new Command('prune')
    .description('Show what takes the room, and drop old or large sessions')
    .option(
      '--older-than <when>',
      'Drop those with no turn for a time (90d, 12w) or since a date (2026-03-01)',
    )
    .option('--larger-than <size>', 'Drop those that take more on disk (500kB, 20MB)', readSize)
    .addOption(repoOption)
    .addOption(agentOption)
    .option('--dry-run', 'Only say what would go')
    .addOption(
      new Option('--empty-trash', 'Delete what was dropped, without the 30 days').conflicts([
        'olderThan',
        'largerThan',
        'repo',
        'agent',
      ]),
    )
    .addOption(jsonOption)
    .addHelpText(
      'after',
      '\nA session must fit every filter given, and with none nothing is dropped. Named and running sessions are spared.',
    )
    .action((options) => {
      const { olderThan, largerThan, repo, agent } = options;
      if (options.emptyTrash) return emptyTrash(ctx, terminal, options);
      const hasFilter = [olderThan, largerThan, repo, agent].some((each) => each !== undefined);
      return hasFilter ? prune(ctx, terminal, options) : show(ctx, terminal, options.json);
    });
