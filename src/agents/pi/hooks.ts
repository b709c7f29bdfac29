import { join } from 'node:path';
import { type AgentHooks, hookCommand } from '../hooks.js';
import { piHome } from './sessions.js';

/** pi's hooks are extensions. This one passes each event to the script, and names the session to its commands. */
const extension = (command: string): string => `// Written by dx. Remove it with: dx setup --remove
import { spawnSync } from 'node:child_process';

export default function (pi) {
  const tell = (event) => (_, { cwd, sessionManager, ui }) => {
    const id = (process.env.PI_SESSION_ID = sessionManager.getSessionId());
    const options = { cwd, input: JSON.stringify({ session_id: id }), encoding: 'utf8' };
    const { stdout } = spawnSync('sh', ['-c', ${JSON.stringify(command)}, 'sh', event], options);
    const { reason, systemMessage: message = reason } = JSON.parse(stdout || '{}');
    if (message) ui.notify(message, 'warning');
    if (reason) return { action: 'handled' };
  };
  pi.on('session_start', tell('start'));
  pi.on('input', tell('prompt'));
  pi.on('tool_execution_end', tell('tool'));
  pi.on('agent_end', tell('turn'));
  pi.on('session_compact', tell('pause'));
  pi.on('session_shutdown', tell('close'));
}
`;

export const hooks: AgentHooks = {
  userFile: (host) => join(piHome(host), 'extensions', 'dx.js'),
  repoFile: () => undefined,
  variables: ['PI_CODING_AGENT_DIR', 'PI_CODING_AGENT_SESSION_DIR'],
  greets: false,
  add: (_text, script) => extension(hookCommand(script, '"$1" pi')),
  remove: () => '',
};
