// What a resume does about a session that is running. Two clients on one transcript would each hide the other's turns.
import type { Agent } from '../agents/agent.js';
import { pidsShowing } from '../agents/open-sessions.js';
import type { CodeRequest } from '../code/place.js';
import type { Context } from '../sessions/context.js';
import { DxError } from '../system/errors.js';
import type { Host } from '../system/host.js';
import type { Command } from '../system/programs.js';
import { oneLine, shellWord, shortId } from '../system/text.js';
import { runningError } from './restore.js';
import { attachCommand, type Pane, paneOf } from './tmux.js';

export interface RunningRequest {
  /** The command will be printed and not run, so the agent need not be installed. */
  print?: boolean;
  head?: number;
  hasTerminal?: boolean;
  /** It comes from another machine's `--on`, which has asked to attach. */
  isGuest?: boolean;
  /** For the agent. */
  args: string[];
}

async function paneShowing(host: Host, agent: Agent, id: string): Promise<Pane | undefined> {
  for (const pid of new Set(await pidsShowing(host, agent, id))) {
    // The process may end, or be another user's.
    const pane = await paneOf(host, pid).catch(() => {});
    if (pane) return pane;
  }
  return undefined;
}

async function offerFork({ report }: Context, id: string, pane: Pane | undefined): Promise<undefined> {
  const question = `Session ${shortId(id)} is running now. Continue in a copy of it (--fork)?`;
  if ((report.interactive || report.yes) && (await report.confirm(question))) return undefined;
  const attach =
    pane &&
    `\nIt is in tmux, at ${oneLine(pane.label)}; to attach, run this in a terminal, or on its machine: tmux -S ${shellWord(pane.socket)} attach -t ${pane.id}`;
  throw new DxError(`${runningError(id).message}${attach ?? ''}`);
}

/** The command that attaches to the session's pane, or undefined if the user wants a fork. Otherwise it throws. */
export async function attachOrFork(
  ctx: Context,
  agent: Agent,
  id: string,
  { print, hasTerminal, isGuest, args, apply, worktree, head }: RunningRequest & CodeRequest,
): Promise<Command | undefined> {
  const { host, report } = ctx;
  const pane = await paneShowing(host, agent, id);
  if (!pane || !(print ? isGuest : hasTerminal)) return offerFork(ctx, id, pane);
  const attach = attachCommand(host, pane);
  // A client that is running takes no arguments, and keeps its code and its head.
  const wantsMore = args.length > 0 || apply || worktree !== undefined || head !== undefined;
  if (!wantsMore && (isGuest || report.yes)) return attach;
  if (!report.interactive) return offerFork(ctx, id, pane);
  return report.choose(`Session ${shortId(id)} is running now in tmux, at ${oneLine(pane.label)}.`, [
    { name: `Attach to it${wantsMore ? ' as it is, without these options' : ''}`, value: attach },
    { name: 'Continue in a copy of it (--fork)', value: undefined },
  ]);
}
