import { expect, test } from 'vitest';
import { Machine, scratch } from '../support/machine.js';
import { enabledRepo } from '../support/spool.js';
import { DX, needs } from '../support/tools.js';

test.skipIf(process.platform !== 'linux')(
  'in a sandbox, commands that only read say nothing of the notes and caches that they cannot write',
  async (context) => {
    const repo = (await enabledRepo(new Machine())).with({ DX_SYNC: scratch() });
    const session = repo.session().turn('Fix the login');
    await repo.dx('snap');
    await session.turn('And the logout').shell.commit('Noted by a hook');
    const { dxHome } = repo.machine;
    const box = ['--dev-bind', '/', '/', '--ro-bind', dxHome, dxHome, process.execPath, DX];

    for (const words of ['log', 'status', 'search login', `show ${session.id}`, 'stats']) {
      const { stdout, stderr } = await repo
        .with({ SANDBOX_RUNTIME: '1' })
        .start(needs(context, 'bwrap'), [...box, ...words.split(' ')]).done;
      expect(stdout + stderr, words).not.toMatch(/EROFS|read-only|refused/);
      expect(stdout, words).not.toBe('');
    }
  },
);
