import type { Agent } from '../agent.js';
import { subagentFiles } from '../local-files.js';
import { openSessions } from '../open-sessions.js';
import { INSTALL } from './client.js';
import { describe } from './describe.js';
import { hooks } from './hooks.js';
import { resume, start } from './launch.js';
import { parse } from './parse.js';
import { inCopy, restore } from './restore.js';
import { filesOf, findSessions, listSessions, strays } from './sessions.js';

export const agent: Agent = {
  name: 'opencode',
  label: 'OpenCode',
  program: 'opencode',
  install: INSTALL,

  list: listSessions,
  find: findSessions,
  strays,
  running: (host) => openSessions(host, ['opencode'], () => listSessions(host)),
  callerVariables: ['OPENCODE'],
  callers: (_host, variables) => (variables.OPENCODE ? [] : undefined),
  hooks,

  read: async (host, session, use) => use(await filesOf(host, session)),
  rewrites: true,
  describe,
  parse,
  parsesFromAnyLine: false,
  subagents: subagentFiles,

  idFrom: (uuid) => `ses_${uuid.replaceAll('-', '').slice(0, 26)}`,
  inFork: inCopy,
  copyAt: (_host, _placement, copies) => copies[0],
  restore,
  resume,
  start,
};
