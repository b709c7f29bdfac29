import type { Agent } from '../agent.js';
import { subagentFiles } from '../local-files.js';
import { adopt } from './adopt.js';
import { describe } from './describe.js';
import { hooks } from './hooks.js';
import { resume, start } from './launch.js';
import { parse } from './parse.js';
import { historyFiles, read } from './read.js';
import { canReplace, restore } from './restore.js';
import { clientsOf, listSessions, runningSessions, strays } from './rollouts.js';

export const agent: Agent = {
  name: 'codex',
  label: 'Codex',
  program: 'codex',
  install: 'npm install -g @openai/codex',

  list: async (host) => listSessions(host),
  find: async (host, id) => listSessions(host, id),
  strays,
  running: async (host) => runningSessions(host),
  clientsOf,
  callerVariables: ['CODEX_SESSION_ID', 'CODEX_THREAD_ID'],
  callers(_host, variables) {
    // A subagent has a thread of its own within the session.
    const ids = [variables.CODEX_SESSION_ID, variables.CODEX_THREAD_ID].flatMap((id) => id || []);
    return ids.length > 0 ? ids : undefined;
  },
  hooks,

  read,
  describe,
  parse,
  parsesFromAnyLine: false,
  subagents: subagentFiles,
  inherited: historyFiles,

  copyAt: (_host, _placement, copies) => copies[0],
  canReplace,
  restore,
  resume,
  adopt,
  start,
};
