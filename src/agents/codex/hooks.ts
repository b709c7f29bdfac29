import { join } from 'node:path';
import { type AgentHooks, hookCommand, type HookEvent } from '../hooks.js';
import { nestedHooks } from '../nested-hooks.js';
import { codexHome } from './rollouts.js';

export const hooks: AgentHooks = {
  userFile: (host) => join(codexHome(host), 'hooks.json'),
  repoFile: () => '.codex/hooks.json',
  variables: ['CODEX_HOME'],
  greets: false,
  mcp: { add: ['mcp', 'add', 'dx', '--', 'dx', 'mcp'], remove: ['mcp', 'remove', 'dx'] },
  trust: 'Codex skips hooks until you trust them: start codex, type /hooks, and approve those of dx.',
  ...nestedHooks((script, platform) => {
    const on = (event: HookEvent): object => ({
      type: 'command',
      command: hookCommand(script, `${event} codex`, platform !== 'win32'),
    });
    return {
      SessionStart: on('start'),
      UserPromptSubmit: on('prompt'),
      PostToolUse: on('tool'),
      Stop: on('turn'),
      Interrupt: on('pause'),
      PreCompact: on('pause'),
      SessionEnd: on('close'),
    };
  }),
};
