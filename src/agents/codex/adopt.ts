// Codex imports Claude Code's transcripts, but only from `~/.claude`. It gets a home that holds just the one.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Entry } from '../../conversation/model.js';
import { makeFolder, withTempFolder, writeAtomically } from '../../system/files.js';
import { asArray, asObject, asString } from '../../system/json.js';
import { findProgram } from '../../system/programs.js';
import type { Agent } from '../agent.js';
import { jsonLine } from '../json-lines.js';
import { askAppServer } from './app-server.js';
import { codexHome, listSessions } from './rollouts.js';

type Message = { role: 'user' | 'assistant'; content: unknown };

function messagesOf(entry: Entry): Message[] {
  if (entry.kind === 'reply') return [{ role: 'assistant', content: [{ type: 'text', text: entry.text }] }];
  if (entry.kind === 'prompt') return [{ role: 'user', content: entry.text }];
  if (entry.kind !== 'tools') return [];
  return entry.calls.flatMap(({ id, tool, input, output, outcome }): Message[] => [
    { role: 'assistant', content: [{ type: 'tool_use', id, name: tool, input }] },
    {
      role: 'user',
      content: [{ type: 'tool_result', tool_use_id: id, content: output, is_error: outcome !== 'ok' }],
    },
  ]);
}

/** What Claude's model last had before it: the live turns, from the last compaction on. */
async function transcriptOf(entries: AsyncIterable<Entry>, cwd: string, timestamp: string): Promise<string> {
  let messages: Message[] = [];
  for await (const entry of entries) {
    if (entry.kind === 'notice' && entry.topic === 'compaction')
      messages = [{ role: 'user', content: entry.text }];
    messages.push(...messagesOf(entry));
  }
  return messages.map((message) => jsonLine({ type: message.role, cwd, timestamp, message })).join('');
}

export const adopt: Agent['adopt'] = async (host, { agent, cwd, entries }) => {
  const program = findProgram(host, 'codex');
  if (agent !== 'claude' || !program) return undefined;
  await makeFolder(codexHome(host));
  return withTempFolder(async (home) => {
    const path = join(home, '.claude', 'projects', 'dx', `${randomUUID()}.jsonl`);
    await writeAtomically(path, await transcriptOf(entries, cwd, host.now().toISOString()), {
      durable: false,
    });
    const env = {
      ...host.env,
      HOME: home,
      USERPROFILE: home,
      CLAUDE_CONFIG_DIR: undefined,
      CODEX_HOME: codexHome(host),
    };
    const item = { itemType: 'SESSIONS', description: 'Handover', details: { sessions: [{ path, cwd }] } };
    const method = 'externalAgentConfig/import';
    const answer = await askAppServer(
      program,
      { cwd: home, env },
      { method, params: { migrationItems: [item] }, until: `${method}/completed` },
    );
    const [success] = asArray(asObject(asArray(answer?.itemTypeResults)[0]).successes);
    const id = asString(asObject(success).target);
    return id && listSessions(host, id)[0]?.id;
  });
};
