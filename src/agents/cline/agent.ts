import { DxError } from '../../system/errors.js';
import type { Agent } from '../agent.js';
import { handoverOnlyError } from '../handover-only.js';
import { describe } from './describe.js';
import { parse } from './parse.js';
import { listSessions, read, strays } from './tasks.js';

const label = 'Cline';

/** Also Roo Code and Kilo Code. They live in an editor, so dx only reads their tasks. */
export const agent: Agent = {
  name: 'cline',
  label,
  program: 'cline',
  install: 'code --install-extension saoudrizwan.claude-dev',

  list: async (host) => listSessions(host),
  find: async (host, id) => listSessions(host, id),
  strays,
  running: async () => new Set(),
  callerVariables: [],
  callers: () => undefined,

  read,
  rewrites: true,
  describe,
  parse,
  parsesFromAnyLine: false,

  isHandoverOnly: () => true,
  copyAt: () => undefined,
  restore: async () => {},
  resume: (_host, { id }) => Promise.reject(handoverOnlyError(label, id)),
  start: () => Promise.reject(new DxError(`dx cannot start a task in ${label}; name another agent.`)),
};
