import { join } from 'node:path';
import { type AgentHooks, hookCommand, type HookEvent } from '../hooks.js';
import { nestedHooks } from '../nested-hooks.js';
import { geminiHome } from './projects.js';

export const hooks: AgentHooks = {
  userFile: (host) => join(geminiHome(host), 'settings.json'),
  repoFile: () => '.gemini/settings.json',
  variables: ['GEMINI_CLI_HOME'],
  greets: true,
  mcp: {
    add: ['mcp', 'add', '--scope', 'user', 'dx', 'dx', 'mcp'],
    remove: ['mcp', 'remove', '--scope', 'user', 'dx'],
  },
  ...nestedHooks((script, platform) => {
    const on = (event: HookEvent): object => ({
      type: 'command',
      name: 'dx',
      command: hookCommand(script, `${event} gemini`, platform !== 'win32'),
    });
    // Not PreCompress, which fires before every call of the model.
    return {
      SessionStart: on('start'),
      BeforeAgent: on('prompt'),
      AfterTool: on('tool'),
      AfterAgent: on('turn'),
      Notification: on('pause'),
      SessionEnd: on('close'),
    };
  }),
};
