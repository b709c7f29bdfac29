import { dirname, join } from 'node:path';
import { type AgentHooks, hookCommand, type HookEvent } from '../hooks.js';
import { stateFolder } from './sessions.js';

/** The client reads every file in a folder, so this one is all dx's. */
export const hooks: AgentHooks = {
  userFile: (host) => join(dirname(stateFolder(host)), 'hooks', 'dx.json'),
  repoFile: () => '.github/hooks/dx.json',
  variables: ['COPILOT_HOME'],
  greets: false,
  mcp: { add: ['mcp', 'add', 'dx', '--', 'dx', 'mcp'], remove: ['mcp', 'remove', 'dx'] },
  add(_text, script) {
    const on = (event: HookEvent): object[] => [
      {
        type: 'command',
        bash: hookCommand(script, `${event} copilot`),
        powershell: hookCommand(script, `${event} copilot`, false),
      },
    ];
    const events = {
      sessionStart: on('start'),
      userPromptSubmitted: on('prompt'),
      postToolUse: on('tool'),
      agentStop: on('turn'),
      errorOccurred: on('pause'),
      preCompact: on('pause'),
      sessionEnd: on('close'),
    };
    return `${JSON.stringify({ version: 1, hooks: events }, undefined, 2)}\n`;
  },
  remove: () => '',
};
