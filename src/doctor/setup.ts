// Checks of what surrounds the store: git, the hooks, the agents, the target and background work.
import { loadAgents } from '../agents/registry.js';
import { agentsLeftOut, passedOver } from '../capture/passed-over.js';
import { Git } from '../git/run.js';
import { enable, hooksInWords, hooksStartThisDx, hookStatus } from '../hooks/install/enable.js';
import { hookMachine } from '../hooks/install/machine.js';
import type { Context } from '../sessions/context.js';
import { checkTarget } from '../sync/status.js';
import { clearFailure, listFailures } from '../system/failures.js';
import { findProgram } from '../system/programs.js';
import { ago } from '../system/time.js';
import type { AreaResult } from './finding.js';

export async function checkGit({ host }: Context): Promise<AreaResult> {
  const version = await new Git(host, host.cwd).text(['--version']);
  const [major = 0, minor = 0] = version.match(/\d+/g)?.map(Number) ?? [];
  const isRecent = major > 2 || minor >= 31;
  return [
    isRecent
      ? { level: 'ok', message: version }
      : { level: 'problem', message: `${version} is too old; install 2.31 or later` },
  ];
}

export async function checkHooks(ctx: Context): Promise<AreaResult> {
  const { host, report } = ctx;
  const checkout = await ctx.checkout();
  const status = await hookStatus(ctx, checkout);
  const { enabled, captured, displaced } = status;
  const fix = async (): Promise<void> => {
    const agents = await loadAgents((await ctx.settings()).agents);
    for (const step of await (enabled && checkout ? enable(ctx, checkout) : hookMachine(host, agents)))
      report.warn(step);
  };
  if (!checkout && !captured) return [{ level: 'ok', message: 'not in a repo, so none to check' }];
  if (!captured) return [{ level: 'note', message: hooksInWords(host, checkout, status) }];
  if (displaced.length > 0) return [{ level: 'problem', message: `displaced: ${displaced.join(', ')}`, fix }];
  if (!enabled || !checkout || (await hooksStartThisDx(host, checkout)))
    return [{ level: 'ok', message: 'in place' }];
  return [
    {
      level: 'note',
      message: 'installed by another dx or node, so commits may wait for the next dx command',
      fix,
    },
  ];
}

export async function checkAgents(ctx: Context): Promise<AreaResult> {
  const agents = await loadAgents((await ctx.settings()).agents);
  const programs = agents.map(({ label, program, install }): AreaResult[number] => {
    const path = findProgram(ctx.host, program);
    return path
      ? { level: 'ok', message: `${label} at ${path}` }
      : { level: 'note', message: `${label} is not on PATH; to resume its sessions, run: ${install}` };
  });
  const files = (await passedOver(ctx, agents)).map(({ path, reason }) => `${path} is not saved: ${reason}`);
  return [
    ...programs,
    ...[...(await agentsLeftOut(ctx)), ...files].map((message) => ({ level: 'note', message }) as const),
  ];
}

export async function checkSync(ctx: Context): Promise<AreaResult> {
  const target = await checkTarget(ctx);
  if (!target)
    return [{ level: 'note', message: 'no target, so this disk has the only copy; run: dx setup' }];
  return [
    { level: 'ok', message: `${target.label} answers, and is ${target.encrypted ? '' : 'not '}encrypted` },
  ];
}

export async function checkBackground({ host }: Context): Promise<AreaResult> {
  const found = listFailures(host).map(({ job, at, message }): AreaResult[number] => ({
    level: 'problem',
    message: `${job} failed ${ago(at, host.now())}: ${message}`,
    // Each job is tried again by itself, so all there is to do is to take note.
    fix: () => clearFailure(host, job),
  }));
  return found.length > 0 ? found : [{ level: 'ok', message: 'no failures' }];
}
