import { join, resolve } from 'node:path';
import { type AgentHooks, hookCommand } from '../hooks.js';

/** OpenCode's hooks are plugins. This one passes each event to the script, and shows its answer as a toast. */
const plugin = (command: string): string => `// Written by dx. Remove it with: dx setup --remove
import { spawnSync } from 'node:child_process';

export const dx = async ({ client, directory }) => {
  const tell = (event, id) => {
    const options = { cwd: directory, input: JSON.stringify({ session_id: id }), encoding: 'utf8' };
    const { stdout } = spawnSync('sh', ['-c', ${JSON.stringify(command)}, 'sh', event], options);
    const { reason, systemMessage: message = reason } = JSON.parse(stdout || '{}');
    if (message) client.tui.showToast({ body: { message, variant: 'warning', duration: 30000 } }).catch(() => {});
    if (reason) throw new Error(reason);
  };
  const events = { 'session.created': 'start', 'session.idle': 'turn', 'session.compacted': 'pause' };
  return {
    event: async ({ event: { type, properties } }) => {
      if (events[type]) tell(events[type], properties.sessionID ?? properties.info.id);
    },
    'chat.message': async ({ sessionID }) => tell('prompt', sessionID),
    'tool.execute.after': async ({ sessionID }) => tell('tool', sessionID),
  };
};
`;

export const hooks: AgentHooks = {
  userFile: ({ cwd, env, home }) =>
    resolve(cwd, env.XDG_CONFIG_HOME || join(home, '.config'), 'opencode/plugins/dx.js'),
  // It would install packages beside a repo's plugin, and wait for that at its start.
  repoFile: () => undefined,
  variables: ['XDG_DATA_HOME'],
  greets: false,
  add: (_text, script) => plugin(hookCommand(script, '"$1" opencode')),
  remove: () => '',
};
