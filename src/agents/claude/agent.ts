import type { Agent } from '../agent.js';
import { describe } from './describe.js';
import { hooks } from './hooks.js';
import { clientsOf, memoryFolder, runningSessions, sessionOfClient } from './folders.js';
import { parse, subagents, todosAfter } from './parse.js';
import { findSessions, listSessions, restoreSession, strays, transcriptPath } from './sessions.js';
import { filesOf } from './side-files.js';

export const agent: Agent = {
  name: 'claude',
  label: 'Claude Code',
  program: 'claude',
  install: 'npm install -g @anthropic-ai/claude-code',

  list: async (host, near) => listSessions(host, near),
  find: async (host, id) => findSessions(host, id),
  strays,
  running: async (host) => runningSessions(host),
  clientsOf,
  callerVariables: ['CLAUDECODE', 'CLAUDE_CODE_SESSION_ID', 'CLAUDE_PID'],
  callers(host, variables) {
    // A long-lived shell keeps the id from before `/clear`; the client's own file has the new one.
    const ids = [variables.CLAUDE_CODE_SESSION_ID, sessionOfClient(host, variables.CLAUDE_PID ?? '')];
    return variables.CLAUDECODE || ids.some(Boolean) ? ids.flatMap((id) => id || []) : undefined;
  },
  hooks,

  read: async (host, session, use) => use(await filesOf(host, session)),
  describe,
  memory: { folder: memoryFolder, index: 'MEMORY.md' },
  parse,
  parsesFromAnyLine: true,
  subagents,
  todosAfter,

  copyAt(host, placement, copies) {
    const fold = (path: string): string => (host.platform === 'linux' ? path : path.toLowerCase());
    return copies.find(({ location }) => fold(location) === fold(transcriptPath(host, placement)));
  },
  restore: restoreSession,
  resume: async (_host, { id, cwd, args }) => ({ program: 'claude', args: ['--resume', id, ...args], cwd }),
  // The prompt goes first: an option such as --allowedTools would take it as one more value.
  start: async (_host, { id, cwd, args, prompt, headless, attachments }) => ({
    program: 'claude',
    args: [
      prompt,
      ...(headless ? ['-p'] : []),
      ...(attachments ? ['--add-dir', attachments] : []),
      '--session-id',
      id,
      ...args,
    ],
    cwd,
  }),
};
