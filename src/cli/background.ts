// `dx background`, which the hooks start. It is no part of the command line's contract.
import { loadAgent } from '../agents/registry.js';
import { check, work } from '../auto/worker.js';
import { Context } from '../sessions/context.js';
import { SESSION_ID } from '../store/format.js';
import { NEVER_ASK } from '../sync/auto.js';
import { startDetached } from '../system/programs.js';

export async function background(ctx: Context, [option, agent = '', id = '']: string[]): Promise<void> {
  const { self, cwd } = ctx.host;
  if (option === '--detach')
    startDetached(ctx.host, { program: self.node, args: [self.script, 'background'], cwd });
  else if (option !== '--check')
    await work(
      new Context({ host: { ...ctx.host, env: { ...ctx.host.env, ...NEVER_ASK } }, report: ctx.report }),
    );
  else if (SESSION_ID.test(id)) await check(ctx, await loadAgent(agent), id);
}
