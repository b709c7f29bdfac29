// Where an agent's hooks are put, and from where they find dx.
import { expect, test } from 'vitest';
import { enable } from '../../src/hooks/install/enable.js';
import { runWorker, withoutWorker } from '../support/hooks.js';
import { Machine, scratch } from '../support/machine.js';

test("after a cd into another repo, and with another $HOME, Claude Code's hook saves to the one store, and has time to", async () => {
  const machine = new Machine();
  const [repo, inner] = [await machine.repo(), await machine.repo('project/vendor')];
  const ctx = repo.context();
  await enable(ctx, await ctx.checkout());
  withoutWorker(machine);
  const [{ command, timeout }] = JSON.parse(repo.read('.claude/settings.local.json')).hooks.SessionEnd[0]
    .hooks;
  const { id } = repo.session().turn('a');
  const input = JSON.stringify({ session_id: id });

  await inner.with({ CLAUDE_PROJECT_DIR: repo.path }).start('sh', ['-c', command], { input }).done;
  await runWorker(repo);
  const { about } = repo.context().store.session(id).state;
  expect([about.cwd, timeout > 1.5]).toEqual([repo.path, true]);

  // Git for Windows may take a home share for $HOME.
  repo.write('.git/dx/paths', machine.read('.dx/hooks/paths'));
  const share = scratch();
  const author = ['-c', 'user.name=a', '-c', 'user.email=a@example.invalid'];
  await repo.with({ HOME: share }).git(...author, 'commit', '--allow-empty', '-qm', 'From a share');
  expect((await repo.json('log')).flatMap(({ commits }) => commits)).toMatchObject([
    { subject: 'From a share' },
  ]);
});

test("on Windows, Claude Code's hooks go in the user's settings, which it reads in any subfolder", async () => {
  const repo = await new Machine().repo();
  const ctx = repo.context({ platform: 'win32' });
  await enable(ctx, await repo.context().checkout());
  expect(repo.machine.read('.claude/settings.json')).toContain('agent-event');
  expect(repo.has('.claude')).toBe(false);
});
