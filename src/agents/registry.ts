import { DxError } from '../system/errors.js';
import type { Agent } from './agent.js';

const ADAPTERS = new Map<string, () => Promise<{ agent: Agent }>>([
  ['claude', () => import('./claude/agent.js')],
  ['codex', () => import('./codex/agent.js')],
  ['gemini', () => import('./gemini/agent.js')],
  ['opencode', () => import('./opencode/agent.js')],
  ['copilot', () => import('./copilot/agent.js')],
  ['cursor', () => import('./cursor/agent.js')],
  ['pi', () => import('./pi/agent.js')],
  ['cline', () => import('./cline/agent.js')],
]);

export const AGENT_NAMES: readonly string[] = [...ADAPTERS.keys()];

export async function loadAgent(name: string): Promise<Agent> {
  const load = ADAPTERS.get(name);
  if (!load)
    throw new DxError(
      `This dx knows no agent "${name}", only ${AGENT_NAMES.join(', ')}; upgrade dx if it is a new one.`,
    );
  return (await load()).agent;
}

export function loadAgents(names: readonly string[] = AGENT_NAMES): Promise<Agent[]> {
  return Promise.all(names.map(loadAgent));
}

/** An id of the shape that an agent takes, made from a UUID. */
export const idFor = (agent: Agent, uuid: string): string => agent.idFrom?.(uuid) ?? uuid;
