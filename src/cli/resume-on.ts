// The near end of `dx resume --on`: sends the session, and hands the terminal to the dx on the other machine.
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import spawn from 'cross-spawn';
import { AGENT_NAMES, loadAgent } from '../agents/registry.js';
import { exchange } from '../auto/exchange.js';
import { saveCopies } from '../capture/save.js';
import { type Address, checkConnection, parseAddress, SSH_FAILED, sshCommand } from '../resume/ssh.js';
import type { Guest } from '../resume/guest.js';
import type { Context } from '../sessions/context.js';
import { shaOf } from '../sessions/links.js';
import { liveRows } from '../sessions/listing.js';
import { findRef, resolveRef } from '../sessions/refs.js';
import type { Row } from '../store/rows.js';
import { exclusionOf } from '../sync/exclusion.js';
import { chooseTarget } from '../sync/open-target.js';
import { strayedInWords, syncWarnings } from '../sync/warnings.js';
import { DxError, errorMessage, UsageError } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { asObject, asString, asStrings, type JsonObject, parseJson } from '../system/json.js';
import { type Command, findProgram, handOver } from '../system/programs.js';
import { shellWord, shortId } from '../system/text.js';
import { commandLine } from './resume-session.js';
import { resultLines } from './sync-report.js';
import type { Terminal } from './terminal.js';

/** The options of `dx resume`, as commander gives them. */
type Options = Readonly<Record<string, string | number | boolean | undefined>> & { at?: string };

function wordsOf({ code, ...options }: Options): string[] {
  const words = Object.entries(options).flatMap(([name, value]) =>
    value === true ? [`--${name}`] : value === undefined || value === false ? [] : [`--${name}=${value}`],
  );
  return code === false ? [...words, '--no-code'] : words;
}

/** A row number or `HEAD~2` means something else there, so a ref is read here first. Any other may be that machine's own. */
async function sessionHere(ctx: Context, ref: string | undefined): Promise<Row | undefined> {
  if (ref !== undefined)
    return /^\d{1,6}$/.test(ref) ? resolveRef(ctx, ref) : findRef(ctx, ref, await liveRows(ctx));
  const keys = (await ctx.checkout())?.keys;
  return (await liveRows(ctx, { keys, wanted: ({ messages }) => messages > 0, limit: 1 }))[0];
}

async function saveNewestTurns(ctx: Context, { id, agent: name }: Row, { host }: Address): Promise<void> {
  if (!AGENT_NAMES.includes(name)) return;
  const agent = await loadAgent(name);
  await saveCopies(ctx, agent, id, { trigger: 'resume', code: 'resume' });
  if ((await agent.running(ctx.host)).has(id))
    ctx.report.warn(
      `Session ${shortId(id)} is running here; turns both here and on ${host} would make two heads.`,
    );
}

/** A failure does not end the command: the other machine may have the session, and it says what it lacks. */
async function send(ctx: Context, row: Row): Promise<void> {
  const { id } = row;
  const { report } = ctx;
  try {
    if ((await exclusionOf(ctx)).coversRow(row))
      return report.warn(
        `Session ${shortId(id)} stays on this machine, by sync_exclude or sync_only, so only the other's own sessions can be resumed there.`,
      );
    const result = await exchange(ctx, await chooseTarget(ctx), { push: true });
    for (const line of resultLines(result)) report.note(line);
    const warnings = [
      ...syncWarnings({ held: result.held.filter((each) => each.id === id) }),
      ...result.strayed.filter((each) => each.id === id).map(strayedInWords),
    ];
    for (const line of warnings) report.warn(line);
  } catch (error) {
    report.warn(`Could not send ${shortId(id)} first: ${errorMessage(error)}`);
  }
}

/** Brings home the turns that were made there. */
async function fetchBack(ctx: Context, { host }: Address): Promise<void> {
  try {
    for (const line of resultLines(await exchange(ctx, await chooseTarget(ctx), { pull: true })))
      ctx.report.note(line);
  } catch (error) {
    ctx.report.warn(`The turns that were made on ${host} are not here yet: ${errorMessage(error)}`);
  }
}

/** Leaves the alternate screen, shows the cursor, and ends mouse, focus, paste and key reports: a program that was cut off cannot. */
const PLAIN_TERMINAL =
  '\x1b7\x1b[?1047l\x1b8\x1b[?25h\x1b[?1000;1002;1003;1004;1006;2004l\x1b[<u\x1b[>4m\x1b[m';

/** Only stdout is taken, so that ssh can ask for a password and the other dx can warn. */
async function capture(host: Host, { program, args, cwd }: Command): Promise<[string, number]> {
  const child = spawn(findProgram(host, program) ?? program, args, {
    cwd,
    env: host.env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [output] = await Promise.all([child.stdout && text(child.stdout), once(child, 'close')]);
  return [output ?? '', child.exitCode ?? 1];
}

/** A command to run here, which runs there what that dx printed. */
function printedCommand(host: string, { command, cwd, env }: JsonObject): string {
  const [program = '', ...args] = asStrings(command);
  const variables = Object.entries(asObject(env)).map(([name, value]) => [name, asString(value)]);
  const line = commandLine({ program, args, cwd: asString(cwd) ?? '.', env: Object.fromEntries(variables) });
  return `ssh -t ${shellWord(host)} ${shellWord(line)}`;
}

function printAnswer(terminal: Terminal, { host }: Address, output: string, json: boolean): void {
  // A shell's start-up files may have printed something first.
  const answer = parseJson(output.slice(Math.max(0, output.search(/^([[{]|\[\])$/m))));
  if (Array.isArray(answer)) return terminal.json(answer);
  const prepared = asObject(answer);
  if (!prepared.command)
    throw new DxError(`The dx on ${host} printed no command; log in there and try: dx resume`);
  return json ? terminal.json({ ...prepared, host }) : terminal.write([printedCommand(host, prepared)]);
}

export async function resumeOn(
  ctx: Context,
  terminal: Terminal,
  on: string,
  named: string | undefined,
  { json, print, last, ...options }: Options,
): Promise<void> {
  const address = parseAddress(on);
  const ref = named ?? options.at;
  if (last && ref !== undefined)
    throw new UsageError('--last chooses the session; leave out either it or the ref.');
  const [checkout, { sync }] = await Promise.all([ctx.checkout(), ctx.settings()]);
  const row = await sessionHere(ctx, ref);
  if (row) await saveNewestTurns(ctx, row, address);
  if (row && sync) await send(ctx, row);

  const isNamed = !!row && ref !== undefined;
  const { latest, about } = row ? ctx.store.session(row.id).state : {};
  const repo = isNamed ? about?.repo : checkout?.repo;
  const guest: Guest = {
    host: address.host,
    syncs: !!sync,
    repo: repo ?? undefined,
    session: row && { id: row.id, digest: latest?.digest },
    isNamed,
    namesFolder: !!address.folder,
  };
  const wantsAnswer = !!(json || (print && (last || ref !== undefined)));
  const at = options.at && ((await shaOf(checkout, options.at)) ?? options.at);
  const rest = [
    ...wordsOf({ ...options, at, print, json: wantsAnswer, yes: ctx.report.yes }),
    ...(terminal.passedOn.length > 0 ? ['--', ...terminal.passedOn] : []),
  ];
  const chosen = (id: string | undefined): string[] => (id === undefined ? wordsOf({ last }) : [id]);
  const command = sshCommand(ctx.host, address, {
    words: [...chosen(isNamed ? row.id : named), `--guest=${JSON.stringify(guest)}`, ...rest],
    older: { words: [...chosen(isNamed || last ? row?.id : named), ...rest], pull: !!sync },
    terminal: !wantsAnswer && !!process.stdin.isTTY && !!process.stderr.isTTY,
  });

  terminal.report.clearProgress();
  const [output, exitCode] = wantsAnswer
    ? await capture(ctx.host, command)
    : ['', await handOver(ctx.host, command)];
  if (exitCode === SSH_FAILED && !wantsAnswer && process.stdout.isTTY) process.stdout.write(PLAIN_TERMINAL);
  checkConnection(address, exitCode);
  terminal.exitCode = exitCode;
  if (wantsAnswer && exitCode === 0) printAnswer(terminal, address, output, !!json);
  if (!wantsAnswer && !print && sync) await fetchBack(ctx.fresh(), address);
}
