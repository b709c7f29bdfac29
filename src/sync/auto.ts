// Starts `auto_sync`'s work in a detached dx, so that it cannot fail its caller.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../sessions/context.js';
import { startDetached } from '../system/programs.js';
import { failedPullInWords, lastPullInWords } from './last-sync.js';

/** A detached process has no terminal for git or ssh to ask on. These keep them from opening a window. */
export const NEVER_ASK = {
  GIT_TERMINAL_PROMPT: '0',
  GIT_ASKPASS: '',
  SSH_ASKPASS: '',
  SSH_ASKPASS_REQUIRE: 'never',
  GCM_INTERACTIVE: 'never',
};

/** Undefined unless `auto_sync` is on. `ended` never rejects. */
async function start(
  ctx: Context,
  direction: 'push' | 'pull',
): Promise<{ ended: Promise<unknown> } | undefined> {
  if (!(await ctx.settings()).autoSync) return undefined;
  const { self, cwd } = ctx.host;
  const args = [self.script, 'sync', direction, '--background'];
  const child = startDetached(ctx.host, { program: self.node, args, cwd, env: NEVER_ASK });
  return { ended: once(child, 'exit').catch(() => {}) };
}

/** Starts a push and returns at once. If it fails, the user is told and the next one catches up. */
export async function pushInBackground(ctx: Context): Promise<void> {
  await start(ctx, 'push');
}

/** Waits for a pull; a slower one goes on in the background. Returns why the store may be stale, if it may. */
export async function pullFirst(ctx: Context, patienceMs: number): Promise<string | undefined> {
  const pull = await start(ctx, 'pull');
  if (!pull) return undefined;
  const waiting = new AbortController();
  const progress = setInterval(() => ctx.report.progress('Pulling'), 200);
  const late = sleep(patienceMs, 'late', { signal: waiting.signal }).catch(() => {});
  const isLate = (await Promise.race([pull.ended, late])) === 'late';
  waiting.abort();
  clearInterval(progress);
  return isLate
    ? `Still pulling (${lastPullInWords(ctx.host)}), so newer turns may be missing.`
    : failedPullInWords(ctx.host);
}
