// `auto_sync`. The work is done by a detached dx, so it cannot fail its caller.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../sessions/context.js';
import { startDetached } from '../system/programs.js';

/** A detached process has no terminal for git or ssh to ask on. These keep them from opening a window. */
const NEVER_ASK = {
  GIT_TERMINAL_PROMPT: '0',
  GIT_ASKPASS: '',
  SSH_ASKPASS: '',
  SSH_ASKPASS_REQUIRE: 'never',
  GCM_INTERACTIVE: 'never',
};

const PICKER_PATIENCE_MS = 2500;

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

/** Starts a push and returns at once. If it fails, `dx status` says so and the next one catches up. */
export async function pushInBackground(ctx: Context): Promise<void> {
  await start(ctx, 'push');
}

/** Waits a moment for a pull. A slower one goes on in the background. */
export async function pullBeforePicker(ctx: Context): Promise<void> {
  const pull = await start(ctx, 'pull').catch(() => {});
  if (!pull) return;
  const waiting = new AbortController();
  const late = sleep(PICKER_PATIENCE_MS, 'late', { signal: waiting.signal }).catch(() => {});
  if ((await Promise.race([pull.ended, late])) === 'late')
    ctx.report.note('Still pulling; the newest sessions may be missing here.');
  waiting.abort();
}
