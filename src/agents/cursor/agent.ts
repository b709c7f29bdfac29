import type { Agent } from '../agent.js';
import { openSessions } from '../open-sessions.js';
import { listSessions, storePath, strays } from './chats.js';
import { describe } from './describe.js';
import { read, restore } from './files.js';
import { parse } from './parse.js';

/** It is also installed as `agent`, a name that other programs use too. */
const program = 'cursor-agent';

export const agent: Agent = {
  name: 'cursor',
  label: 'Cursor',
  program,
  install: 'curl https://cursor.com/install -fsS | bash',

  list: async (host) => listSessions(host),
  find: async (host, id) => listSessions(host, id),
  strays,
  running: (host) => openSessions(host, [program, 'agent'], () => listSessions(host)),
  callerVariables: ['CURSOR_AGENT', 'CURSOR_CONVERSATION_ID'],
  callers: (_host, { CURSOR_AGENT: isCursor, CURSOR_CONVERSATION_ID: id }) =>
    id ? [id] : isCursor ? [] : undefined,

  read,
  rewrites: true,
  lacksTimes: true,
  describe,
  parse,
  parsesFromAnyLine: true,

  copyAt: (host, placement, copies) => copies.find(({ location }) => location === storePath(host, placement)),
  restore,
  resume: async (_host, { id, cwd, args }) => ({ program, args: ['--resume', id, ...args], cwd }),
  // No option chooses an id.
  start: async (_host, { cwd, args, prompt, headless }) => ({
    program,
    args: [...(headless ? ['-p'] : []), prompt, ...args],
    cwd,
  }),
};
