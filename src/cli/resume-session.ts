import { tellSession } from '../auto/messages.js';
import { isHooked } from '../hooks/install/machine.js';
import { leaveMessages, setTimer } from '../hooks/live.js';
import type { Context } from '../sessions/context.js';
import { type Prepared, prepareResume, type ResumeRequest } from '../resume/prepare.js';
import { runAgent } from '../resume/run-agent.js';
import type { Row } from '../store/rows.js';
import { pushInBackground } from '../sync/auto.js';
import { isKeptLocal, keptLocalInWords } from '../sync/choices.js';
import { type Command, handOver } from '../system/programs.js';
import { oneLine, printable, shellWord, shortId } from '../system/text.js';
import type { Terminal } from './terminal.js';

/** A session that starts within this time of its `dx resume` is not told of a newer one. */
const CHOSEN_MS = 120_000;

/** For a shell that is in the folder `from`. */
export function commandLine({ program, args, cwd, env = {} }: Command, from?: string): string {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}=${shellWord(value)}`],
  );
  const line = [...variables, ...[program, ...args].map(shellWord)].join(' ');
  return printable(cwd === from ? line : `cd ${shellWord(cwd)} && ${line}`);
}

function announcement({ agent, id, how }: Prepared, row: Row): string {
  const title = `"${oneLine(row.name ?? row.title, 60)}"`;
  return {
    resumed: `Resuming ${title} in ${agent.label}.`,
    attached: `Attaching to ${title}, which is running in tmux.`,
    forked: `Forked ${shortId(row.id)} as ${id}.`,
    started: `Starting ${agent.label} on the commit ${title}, which had no session.`,
    handover: `This is a handover, not a native resume: ${agent.label} starts a new session with a summary of ${title} and the path of its full export.`,
  }[how];
}

/** The agent's screen is about to cover what dx said. So its hook says that again, or else dx waits for a key. */
async function makeHeard(
  ctx: Context,
  { agent, id, how, command }: Prepared,
  unread: string[],
): Promise<void> {
  if (unread.length === 0) return;
  const { host } = ctx;
  const knowsId = how === 'resumed' || how === 'forked';
  if (knowsId && agent.hooks?.greets && isHooked(host, agent, await ctx.checkout(command.cwd)))
    await leaveMessages(host, `${id}.say`, [{ about: host.now().toISOString(), text: unread.join('\n') }]);
  else if (ctx.report.interactive)
    await (await import('./prompts.js')).askForEnter(`Press Enter to open ${agent.label}.`);
}

export async function resumeSession(
  ctx: Context,
  terminal: Terminal,
  row: Row,
  request: ResumeRequest & { json?: boolean },
): Promise<void> {
  const prepared = await prepareResume(ctx, row, request);
  const { id, agent, how, command } = prepared;
  if (isKeptLocal(ctx.host, id)) ctx.report.warn(keptLocalInWords(id));
  // The user has every turn now, and has been told whatever else there was to tell.
  if (how !== 'attached') await tellSession(ctx, id, { folder: command.cwd, areSaid: true });
  if (how !== 'attached') await setTimer(ctx.host, `${id}.chosen`, CHOSEN_MS);
  // It may have saved turns, or merged code, and no agent's exit follows.
  if (request.json || request.print) await pushInBackground(ctx);
  if (request.json)
    return terminal.json({
      id,
      agent: agent.name,
      how,
      cwd: command.cwd,
      command: [command.program, ...command.args],
      // Over ssh, a command starts with a PATH that may lack the agent.
      env: { ...command.env, ...(request.isGuest && { PATH: ctx.host.env.PATH }) },
    });
  const unread = [...terminal.report.unread, ...(how === 'resumed' ? [] : [announcement(prepared, row)])];
  if (!request.print || how !== 'resumed') ctx.report.note(announcement(prepared, row));
  if (request.print) return terminal.write([commandLine(command, ctx.host.cwd)]);
  if (how === 'attached') return void (terminal.exitCode = await handOver(ctx.host, command));
  await makeHeard(ctx, prepared, unread);
  terminal.exitCode = await runAgent(ctx, prepared);
  return pushInBackground(ctx);
}
