// Sessions for commits that were made without one.
import type { Agent } from '../../agents/agent.js';
import { idFor, loadAgents } from '../../agents/registry.js';
import type { Context } from '../../sessions/context.js';
import { commitSlug } from '../../store/state.js';
import { uuidFrom } from '../../system/hash.js';
import { findProgram, startDetached } from '../../system/programs.js';
import { oneLine } from '../../system/text.js';
import type { Note } from './notes.js';

/** Set for a launched agent, so that its own commits launch nothing. */
export const LAUNCHED = 'DX_LAUNCHED';

/** A commit that is recorded later than this has missed its moment. */
const FRESH_MS = 5 * 60_000;

export function commitEntryId(agent: Agent, sha: string): string {
  return idFor(agent, uuidFrom('commit', agent.name, sha));
}

export function commitPrompt(commit: { sha: string; subject: string }): string {
  const subject = JSON.stringify(oneLine(commit.subject, 200));
  return `${commitSlug(commit)}: this session is about git commit ${commit.sha}, whose subject is ${subject}. Read it with git show, say briefly what it changes, and change nothing until asked.`;
}

export async function launchAgents(
  ctx: Context,
  note: Note,
  commit: { sha: string; subject: string },
  agents: Agent[],
): Promise<void> {
  const byAgent = (await loadAgents()).some((agent) => agent.callers(ctx.host, note.variables));
  if (byAgent || note.variables[LAUNCHED] || ctx.host.now().getTime() - Date.parse(note.at) > FRESH_MS)
    return;
  const host = { ...ctx.host, env: { ...ctx.host.env, [LAUNCHED]: '1' } };
  const { args } = await ctx.settings(note.folder);
  for (const agent of agents) {
    const launch = {
      id: commitEntryId(agent, commit.sha),
      cwd: note.folder,
      args: args.get(agent.name) ?? [],
    };
    if (findProgram(host, agent.program))
      startDetached(
        host,
        await agent.start(host, { ...launch, prompt: commitPrompt(commit), headless: true }),
      );
  }
}
