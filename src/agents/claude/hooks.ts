import { dirname, join } from 'node:path';
import { type AgentHooks, hookCommand, type HookEvent } from '../hooks.js';
import { nestedHooks } from '../nested-hooks.js';
import { projectsFolder } from './folders.js';

export const hooks: AgentHooks = {
  userFile: (host) => join(dirname(projectsFolder(host)), 'settings.json'),
  // On Windows it reads these from the folder in which it starts, which may be below the root.
  repoFile: (platform) => (platform === 'win32' ? undefined : '.claude/settings.local.json'),
  variables: ['CLAUDE_CONFIG_DIR', 'CLAUDE_CODE_PROJECT_DIR_NAME'],
  greets: true,
  mcp: {
    add: ['mcp', 'add', '--scope', 'user', 'dx', '--', 'dx', 'mcp'],
    remove: ['mcp', 'remove', '--scope', 'user', 'dx'],
  },
  ...nestedHooks((script) => {
    // A hook's folder follows the agent's `cd`. Without a timeout, the one at a session's end gets 1.5 s.
    const on = (event: HookEvent): object => ({
      type: 'command',
      command: hookCommand(script, `${event} claude "$CLAUDE_PROJECT_DIR"`),
      timeout: 10,
    });
    return {
      SessionStart: on('start'),
      UserPromptSubmit: on('prompt'),
      PostToolUse: on('tool'),
      PostToolUseFailure: on('tool'),
      Stop: on('turn'),
      StopFailure: on('pause'),
      // It asks for permission, or has been idle for a minute. Nothing else follows an interrupt.
      Notification: on('pause'),
      PreCompact: on('pause'),
      SessionEnd: on('close'),
    };
  }),
};
