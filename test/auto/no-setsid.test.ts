import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, settled } from '../support/hooks.js';
import { Machine, scratch } from '../support/machine.js';
import { onWindows } from '../support/tools.js';

/** False once the group has no process left. */
function hangUp(group) {
  try {
    return process.kill(-group, 'SIGHUP');
  } catch {
    return false;
  }
}

test.skipIf(onWindows)(
  'without setsid, as on macOS, a save outlives the terminal that started it',
  async () => {
    const [laptop, desk, target] = [new Machine(), new Machine('desk'), scratch()];
    const [, tools] = laptop.variables.PATH.split(delimiter);
    for (const name of readdirSync(tools)) if (name !== 'setsid') laptop.install(name, join(tools, name));
    laptop.variables.PATH = laptop.bin;
    const repo = await laptop.repo();
    laptop.in('.claude');
    await laptop.dx('setup', target, '--yes');
    const session = repo.session().turn('The last words');

    // The sh of macOS is bash.
    const hook = spawn('bash', ['--posix', join(laptop.dxHome, 'hooks/agent-event'), 'close', 'claude'], {
      cwd: repo.path,
      env: repo.env,
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    hook.stdin.end(JSON.stringify({ session_id: session.id }));
    await once(hook, 'exit');
    // Again and again, since the signal is ignored until Node has started.
    await eventually(() => hangUp(hook.pid)).toBe(false);
    await settled(laptop);

    expect(await desk.json('sync', 'pull', target)).toMatchObject({ received: [session.id] });
  },
);
