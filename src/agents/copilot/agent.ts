import type { Agent } from '../agent.js';
import { describe } from './describe.js';
import { isFromHistory } from './history.js';
import { hooks } from './hooks.js';
import { parse } from './parse.js';
import { clientsOf, findSessions, listSessions, read, restore, runningSessions, strays } from './sessions.js';

export const agent: Agent = {
  name: 'copilot',
  label: 'Copilot CLI',
  program: 'copilot',
  install: 'npm install -g @github/copilot',

  list: async (host) => listSessions(host),
  find: findSessions,
  strays,
  running: async (host) => runningSessions(host),
  clientsOf,
  callerVariables: ['COPILOT_CLI', 'COPILOT_AGENT_SESSION_ID'],
  callers(_host, { COPILOT_CLI: isCopilot, COPILOT_AGENT_SESSION_ID: id }) {
    return id ? [id] : isCopilot ? [] : undefined;
  },
  hooks,

  read,
  describe,
  parse,
  parsesFromAnyLine: false,

  isHandoverOnly: isFromHistory,
  copyAt: (_host, _placement, copies) => copies[0],
  restore,
  // Without -C, the client goes back to the folder in which the session last ran.
  resume: async (_host, { id, cwd, args }) => ({
    program: 'copilot',
    args: ['-C', cwd, `--resume=${id}`, ...args],
    cwd,
  }),
  start: async (_host, { id, cwd, args, prompt, headless, attachments }) => ({
    program: 'copilot',
    args: [
      ...(attachments ? ['--add-dir', attachments] : []),
      '--session-id',
      id,
      headless ? '-p' : '-i',
      prompt,
      ...args,
    ],
    cwd,
  }),
};
