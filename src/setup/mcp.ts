// Registers `dx mcp` through each client's own command, which knows where its version keeps such things.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Agent } from '../agents/agent.js';
import { loadAgents } from '../agents/registry.js';
import type { Context } from '../sessions/context.js';
import { namesIn, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';
import { findProgram, runProgram } from '../system/programs.js';
import { oneLine } from '../system/text.js';

/** A file for each agent with which dx registered itself, so that it never removes what the user added. */
const folder = ({ dxHome }: Host): string => join(dxHome, 'mcp');

async function tell({ host, report }: Context, agent: Agent, change: 'add' | 'remove'): Promise<boolean> {
  const args = agent.hooks?.mcp?.[change] ?? [];
  const result = await runProgram(host, { program: agent.program, args, cwd: host.dxHome });
  if (result && result.status !== 0)
    report.warn(`${agent.program} ${args.join(' ')} failed: ${oneLine(result.stderr || result.stdout, 200)}`);
  return result?.status === 0;
}

/** Those of the agents that can take `dx mcp` and have not been given it. */
export const lackingMcp = (host: Host, agents: Agent[]): Agent[] =>
  agents.filter(
    ({ name, hooks, program }) =>
      hooks?.mcp && !namesIn(folder(host)).includes(name) && findProgram(host, program),
  );

/** Returns those for which it worked. */
export async function registerMcp(ctx: Context, agents: Agent[]): Promise<Agent[]> {
  const done: Agent[] = [];
  for (const agent of agents) {
    if (!(await tell(ctx, agent, 'add'))) continue;
    await writeAtomically(join(folder(ctx.host), agent.name), '');
    done.push(agent);
  }
  return done;
}

export async function unregisterMcp(ctx: Context): Promise<void> {
  for (const agent of await loadAgents())
    if (namesIn(folder(ctx.host)).includes(agent.name)) await tell(ctx, agent, 'remove');
  await rm(folder(ctx.host), { recursive: true, force: true });
}
