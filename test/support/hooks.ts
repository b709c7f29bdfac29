import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { namesIn } from '../../src/system/files.js';

export const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 100 });

/** Runs the hooks that Claude Code would at an event of a session, and returns what they answered. */
export async function fire(session, event, fields = {}) {
  const { folder } = session;
  const files = [join(folder.machine.home, '.claude/settings.json'), join(folder.path, '.claude/settings.local.json')];
  const commands = files
    .filter((path) => existsSync(path))
    .flatMap((path) => JSON.parse(readFileSync(path, 'utf8')).hooks?.[event] ?? [])
    .flatMap(({ hooks }) => hooks.map(({ command }) => command));
  const input = JSON.stringify({ session_id: session.id, hook_event_name: event, ...fields });
  const answers = [];
  for (const command of commands) {
    const { code, stdout, stderr } = await folder.with({ CLAUDE_PROJECT_DIR: folder.path }).start('sh', ['-c', command], { input }).done;
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    if (stdout) answers.push(JSON.parse(stdout));
  }
  return Object.assign({}, ...answers);
}

function commandsOf({ home }) {
  return namesIn('/proc').flatMap((pid) => {
    try {
      const isOwn = readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0').includes(`HOME=${home}`);
      return isOwn ? [readFileSync(`/proc/${pid}/cmdline`, 'utf8')] : [];
    } catch {
      return [];
    }
  });
}

/** Waits until the work that hooks started is done. Without /proc, that is when no note or lock is left. */
export function settled({ machine }) {
  const { dxHome } = machine;
  return eventually(() => [
    ...namesIn(join(dxHome, 'spool')),
    ...namesIn(join(dxHome, 'cache/sync')).filter((name) => name.endsWith('.lock')),
    ...commandsOf(machine).filter((command) => /background|agent-event/.test(command)),
  ]).toEqual([]);
}
