import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Machine, scratch } from '../support/machine.js';
import { DX, needs, onWindows } from '../support/tools.js';

test.skipIf(onWindows).for([
  ['bash', '--norc', 'eval "$(dx completion)"'],
  ['zsh', '-f', 'eval "$(dx completion)"'],
  ['fish', '--no-config', 'set fish_autosuggestion_enabled 0; dx completion | source'],
])('Tab completes commands, options and sessions in %s', async ([shell, bare, load], context) => {
  const repo = await new Machine().repo();
  repo.machine.install('dx', DX);
  repo.session().turn('one');
  await repo.dx('snap', '--name', 'login-work');
  const [program, socket] = [needs(context, 'tmux'), join(scratch(), 's')];
  const env = { ...repo.env, SHELL: needs(context, shell) };
  const tmux = (...words) =>
    execFileSync(program, ['-f', '/dev/null', '-S', socket, ...words], {
      cwd: repo.path,
      env,
      encoding: 'utf8',
    });
  tmux('new-session', '-d', `${env.SHELL} ${bare}`);
  onTestFinished(() => void tmux('kill-server'));
  const sees = (text) => expect.poll(() => tmux('capture-pane', '-p'), { timeout: 30_000 }).toContain(text);
  tmux('send-keys', `${load}; echo "rea"dy`, 'Enter');
  await sees('ready');

  tmux('send-keys', 'dx resu', 'Tab', 'log', 'Tab', '--wor', 'Tab');
  await sees('dx resume login-work --worktree');
  tmux('send-keys', 'C-u', 'dx sync com', 'Tab');
  await sees('dx sync compact');
  tmux('send-keys', 'C-u', 'dx export --format x', 'Tab');
  await sees('dx export --format xml');
  tmux('send-keys', 'C-u', 'dx why READ', 'Tab');
  await sees('dx why README.md');
});
