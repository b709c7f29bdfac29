// The files among the agents' sessions that dx does not save, and why.
import { createReadStream } from 'node:fs';
import type { Agent, Stray } from '../agents/agent.js';
import { AGENT_NAMES, loadAgents } from '../agents/registry.js';
import type { Context } from '../sessions/context.js';
import { allBriefs } from '../sessions/listing.js';
import { listCopies, type LocalCopy, readTail } from '../sessions/local-copies.js';
import { errorMessage } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { splitLines } from '../system/lines.js';
import { findProgram } from '../system/programs.js';

/** For a transcript in which dx sees no message: it has none, or is in a form that dx does not know. */
export function whyNoMessage(host: Host, local: LocalCopy): Promise<Stray> {
  return local.agent.read(host, local, async ({ transcript }) => {
    const stray: Stray = { path: local.location, reason: 'it has no messages' };
    for await (const event of local.agent.parse(splitLines(createReadStream(transcript)))) {
      if (event.kind !== 'skipped') continue;
      stray.reason = `no message that dx can read: ${event.reason}`;
      // A line that is not JSON may be one that the agent is writing now.
      if (!event.reason.includes('not JSON')) return { ...stray, isUnread: true };
    }
    return stray;
  });
}

export const straysOf = (host: Host, agents: Agent[]): Stray[] =>
  agents.flatMap((agent) => agent.strays?.(host) ?? []);

/** All that an import would leave, found without saving anything. */
export async function passedOver(ctx: Context, agents: Agent[]): Promise<Stray[]> {
  const known = new Set((await allBriefs(ctx)).map(({ id }) => id));
  const found = straysOf(ctx.host, agents);
  for (const local of await listCopies(ctx.host, agents)) {
    if (known.has(local.id) || local.hasMessages) continue;
    const path = local.location;
    try {
      const { last, readable } = await readTail(ctx.host, local);
      if (!readable) found.push({ path, reason: 'no line of it is a JSON record', isUnread: true });
      else if (!last) found.push(await whyNoMessage(ctx.host, local));
    } catch (error) {
      found.push({ path, reason: errorMessage(error), isUnread: true });
    }
  }
  return found;
}

/** An editor's extension leaves sessions and no program on PATH, and so does a client that was removed. */
export async function installedAgents(host: Host, among: Agent[]): Promise<Agent[]> {
  const found: Agent[] = [];
  for (const agent of among)
    if (findProgram(host, agent.program) || (await agent.list(host).catch(() => [])).length > 0)
      found.push(agent);
  return found;
}

/** The agents that are installed, and not among those that dx looks at. */
export async function installedButLeftOut(ctx: Context): Promise<Agent[]> {
  const enabled = (await ctx.settings()).agents;
  return installedAgents(ctx.host, await loadAgents(AGENT_NAMES.filter((name) => !enabled.includes(name))));
}

/** A sentence for each of them. */
export async function agentsLeftOut(ctx: Context): Promise<string[]> {
  return (await installedButLeftOut(ctx)).map(
    ({ name, label }) => `${label} is installed but not saved; add ${name} to agents= in ~/.dx/config`,
  );
}
