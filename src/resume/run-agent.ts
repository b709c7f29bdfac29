import { saveEnded } from '../capture/save.js';
import { Context } from '../sessions/context.js';
import { latestSession } from '../sessions/current.js';
import { errorMessage } from '../system/errors.js';
import { handOver } from '../system/programs.js';
import type { Prepared } from './prepare.js';

async function saveAfterwards(
  ctx: Context,
  { agent, id, command: { cwd }, how }: Prepared,
  since: string,
): Promise<void> {
  if ((await saveEnded(ctx, agent, id, cwd)) || how === 'resumed' || how === 'forked') return;
  // Not every agent lets dx choose a new session's id.
  const started = await latestSession(ctx, { agents: [agent], checkout: await ctx.checkout(cwd), since });
  if (started) await saveEnded(ctx, agent, started.id, cwd);
}

/** Hands the terminal to the agent, saves the session when it exits, and returns its exit code. */
export async function runAgent(ctx: Context, prepared: Prepared): Promise<number> {
  const { host, report } = ctx;
  const since = host.now().toISOString();
  const exitCode = await handOver(host, prepared.command);
  await saveAfterwards(ctx.fresh(), prepared, since).catch((error: unknown) => {
    report.warn(
      `The new turns are not saved yet (${errorMessage(error)}); save them with: dx snap ${prepared.id}`,
    );
  });
  return exitCode;
}
