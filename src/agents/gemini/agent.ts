import type { Agent } from '../agent.js';
import { subagentFiles } from '../local-files.js';
import { openSessions } from '../open-sessions.js';
import { copyAt, listSessions, read, restore, strays } from './chats.js';
import { describe } from './describe.js';
import { hooks } from './hooks.js';
import { parse } from './parse.js';

export const agent: Agent = {
  name: 'gemini',
  label: 'Gemini CLI',
  program: 'gemini',
  install: 'npm install -g @google/gemini-cli',

  list: async (host) => listSessions(host),
  find: async (host, id) => listSessions(host, id),
  strays,
  running: (host) => openSessions(host, ['gemini'], () => listSessions(host)),
  callerVariables: ['GEMINI_CLI'],
  callers: (_host, variables) => (variables.GEMINI_CLI ? [] : undefined),
  skipsGitHooks: true,
  hooks,

  read,
  describe,
  parse,
  parsesFromAnyLine: false,
  subagents: subagentFiles,

  copyAt,
  restore,
  resume: async (_host, { id, cwd, args }) => ({ program: 'gemini', args: ['--resume', id, ...args], cwd }),
  start: async (_host, { id, cwd, args, prompt, headless, attachments }) => ({
    program: 'gemini',
    args: [
      ...(attachments ? ['--include-directories', attachments] : []),
      '--session-id',
      id,
      headless ? '-p' : '-i',
      prompt,
      ...args,
    ],
    cwd,
  }),
};
