import { loadAgent } from '../agents/registry.js';
import type { ReadOptions } from '../sessions/conversation.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { withoutCutWord } from '../system/text.js';

/** What is known of a head without reading its transcript. */
export interface Heading {
  id: string;
  name: string | null;
  title: string;
  agent: string;
  agentLabel: string;
  repo: { name: string; remote: string | null } | null;
  branch: string | null;
  commit: string | null;
  cwd: string;
  machine: string;
  updatedAt: string;
  /** Who shared it, if it came in a shared file. */
  sharedBy?: string;
  /** Its number, from 1, among so many. */
  head: number;
  heads: number;
}

export async function headingOf(
  { id, state }: Session,
  head: Head | undefined,
  { mask }: ReadOptions = {},
): Promise<Heading> {
  const about = head && head !== state.latest ? head.about : state.about;
  const agent = about?.agent ?? '';
  const heading = {
    id,
    name: state.name,
    title: mask ? withoutCutWord(state.title) : state.title,
    agent,
    agentLabel: head ? (await loadAgent(agent)).label : agent,
    repo: about?.repo ? { name: about.repo.name, remote: about.repo.remote } : null,
    branch: about?.branch ?? null,
    commit: about?.commit ?? null,
    cwd: about?.cwd ?? '',
    machine: about?.machine ?? '',
    updatedAt: head?.lastAt ?? state.updatedAt,
    sharedBy: state.received.at(-1)?.by ?? undefined,
    head: Math.max(1, state.heads.findIndex(({ hash }) => hash === head?.hash) + 1),
    heads: Math.max(1, state.heads.length),
  };
  await mask?.(heading);
  return heading;
}
