import { statIfPresent } from '../../system/files.js';
import type { Agent } from '../agent.js';
import { handoverOnlyError } from '../handover-only.js';
import { subagentFiles } from '../local-files.js';
import { openSessions } from '../open-sessions.js';
import { listSessions, storePath, strays } from './chats.js';
import { describe } from './describe.js';
import { isFromEditor, read, restore } from './files.js';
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
  parsesFromAnyLine: false,
  subagents: subagentFiles,

  isHandoverOnly: isFromEditor,
  copyAt: (host, placement, copies) => copies.find(({ location }) => location === storePath(host, placement)),
  restore,
  async resume(host, { id, cwd, args }) {
    if (!statIfPresent(storePath(host, { id, cwd }))) throw handoverOnlyError("Cursor's editor", id);
    return { program, args: ['--resume', id, ...args], cwd };
  },
  // No option chooses an id.
  start: async (_host, { cwd, args, prompt, headless }) => ({
    program,
    args: [...(headless ? ['-p'] : []), prompt, ...args],
    cwd,
  }),
};
