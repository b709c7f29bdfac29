import type { Agent } from '../agent.js';
import { openSessions } from '../open-sessions.js';
import { describe } from './describe.js';
import { hooks } from './hooks.js';
import { parse } from './parse.js';
import { copyAt, listSessions, placeOf, restore, strays } from './sessions.js';

export const agent: Agent = {
  name: 'pi',
  label: 'pi',
  program: 'pi',
  install: 'npm install -g @earendil-works/pi-coding-agent',

  list: async (host) => listSessions(host),
  find: async (host, id) => listSessions(host, id),
  strays,
  running: (host) => openSessions(host, ['pi'], () => listSessions(host)),
  callerVariables: ['PI_CODING_AGENT', 'PI_SESSION_ID'],
  callers: (_host, { PI_CODING_AGENT: isPi, PI_SESSION_ID: id }) => (id ? [id] : isPi ? [] : undefined),
  hooks,

  read: (_host, { location }, use) => use({ transcript: location, side: new Map() }),
  describe,
  parse,
  parsesFromAnyLine: false,

  copyAt,
  restore,
  resume: async (host, { id, cwd, args }) => ({
    program: 'pi',
    args: ['--session', placeOf(host, { id, cwd }), ...args],
    cwd,
  }),
  // No option chooses an id.
  start: async (_host, { cwd, args, prompt, headless }) => ({
    program: 'pi',
    args: [prompt, ...(headless ? ['-p'] : []), ...args],
    cwd,
  }),
};
