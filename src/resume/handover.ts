// Continues a session in another agent, which starts from a summary, and from the turns too if it can import them.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Agent } from '../agents/agent.js';
import { idFor, loadAgent } from '../agents/registry.js';
import { handoverFolder } from '../cache/forget.js';
import { markdownOf } from '../export/markdown.js';
import { inBlocks } from '../export/write-out.js';
import { maskWithin } from '../secrets/mask.js';
import type { Context } from '../sessions/context.js';
import { conversationOf } from '../sessions/conversation.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { writeAtomically } from '../system/files.js';
import type { Command } from '../system/programs.js';
import { handoverFacts, handoverPrompt } from './handover-prompt.js';

export interface Handover {
  session: Session;
  head: Head;
  /** The agent that takes over. */
  agent: Agent;
  cwd: string;
  args: string[];
}

/** The command that starts the new session, and its id if the agent lets dx choose one. */
export async function handoverCommand(
  { host }: Context,
  { session, head, agent, cwd, args }: Handover,
): Promise<{ command: Command; id: string }> {
  // Masked, because it goes to another vendor's model, and the prompt shows in the list of processes.
  const options = { depth: 'tools', mask: maskWithin } as const;
  const attachments = handoverFolder(host, session.id);
  const path = join(attachments, `${head.digest.slice(0, 8)}.md`);
  await writeAtomically(path, inBlocks(markdownOf(session, head, options)), { durable: false });

  const source = await loadAgent(head.about.agent);
  const facts = await handoverFacts(session, head, options);
  const prompt = handoverPrompt(facts, { from: source.label, path, platform: host.platform });
  const { entries } = await conversationOf(session, head, options);
  const id = (await agent.adopt?.(host, { agent: source.name, cwd, entries })) ?? idFor(agent, randomUUID());
  return { id, command: await agent.start(host, { id, cwd, args, prompt, headless: false, attachments }) };
}
