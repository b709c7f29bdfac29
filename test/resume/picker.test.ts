import { expect, test } from 'vitest';
import { Machine } from '../support/machine.js';
import { dxInTerminal } from '../support/tmux.js';

async function threeSessions() {
  const machine = new Machine();
  const [repo, other] = [await machine.repo(), await machine.repo('other')];
  const elsewhere = other.session().turn('Write the manual');
  await other.with({ DX_MACHINE: 'desk' }).dx('snap');
  const login = repo.session().turn('Fix the login').turn('And the \x1b[2Jlogout 日本語', 'Both work now');
  await repo.dx('snap');
  await repo.git('switch', '-qc', 'feature/cache');
  const cache = repo.session().turn('Speed up the build');
  await repo.dx('snap');
  machine.installScript('claude', 'console.log("agent got", ...process.argv.slice(2));');
  return { repo, login, cache, elsewhere };
}

test('arrows move, the selected row shows its last prompt and reply, and Enter resumes it', async (context) => {
  const { repo, login, cache } = await threeSessions();
  repo.machine.write(`.claude/sessions/${process.pid}.json`, JSON.stringify({ sessionId: cache.id }));
  const terminal = dxInTerminal(context, repo, ['resume']);
  await terminal.sees(/› Speed up the build +\+code +running +\[feature\/cache\] +~\/project/);

  terminal.press('Down');
  await terminal.sees(/› Fix the login[^]*You +And the .\[2Jlogout 日本語\n +Agent +Both work now/);
  terminal.press('Enter');

  await terminal.sees(`agent got --resume ${login.id}\n[exit 0]`);
});

test('typing searches, Tab gives the keys to the list, and Esc leaves', async (context) => {
  const { repo, login } = await threeSessions();
  const terminal = dxInTerminal(context, repo, ['resume']);
  await terminal.sees('1 of 2');

  terminal.type('CACHE claude');
  await terminal.sees(/1 of 1[^]*› Speed up/);
  terminal.press('C-u');
  terminal.type(`${login.id.slice(0, 8)}x`);
  await terminal.sees('No session of this repo fits');
  terminal.press('Enter', 'BSpace');
  await terminal.sees(/1 of 1[^]*› Fix the login/);
  terminal.press('C-u', 'Tab', 'j');
  await terminal.sees('❯ Fix the login');
  terminal.press('Escape');

  await terminal.sees(/^\s*\[exit 0\]/);
});

test('Ctrl+A shows all projects, Ctrl+B hides the details, and Ctrl+R renames for good', async (context) => {
  const { repo, elsewhere } = await threeSessions();
  const terminal = dxInTerminal(context, repo, ['resume']);
  await terminal.sees('[main]');
  expect(terminal.screen()).not.toContain('Write the manual');

  terminal.press('C-a');
  await terminal.sees(/all projects[^]*Write the manual +\+code +from desk +\[main\] +~\/other/);
  terminal.press('C-b');
  await terminal.loses(/\[main\]|~\//);
  terminal.press('End', 'C-r');
  terminal.type('-the $(docs)');
  terminal.press('Enter');
  await terminal.sees('› -the $(docs)');
  terminal.press('C-c');

  await terminal.sees('[exit 130]');
  expect((await repo.json('log')).find(({ id }) => id === elsewhere.id).name).toBe('-the $(docs)');
});

test('at 80 by 24 a row keeps its title, code, machine and branch', async (context) => {
  const repo = await new Machine().repo('a-project-with-a-long-name');
  await repo.git('switch', '-qc', 'feature/retry-webhooks');
  repo.session().turn('Retry the failed webhooks with a backoff, and log each attempt');
  await repo.with({ DX_MACHINE: 'macbook' }).dx('snap');
  const terminal = dxInTerminal(context, repo, ['resume'], { columns: 80, rows: 24 });
  await terminal.sees(
    /› Retry the failed webhooks.* \+code +from macbook +\[feature\/r[^]*~\/a-project[^]*\^R rename/,
  );
});

test('it fits a small terminal, and asks before it forks a running session', async (context) => {
  const { repo, cache } = await threeSessions();
  repo.machine.write(`.claude/sessions/${process.pid}.json`, JSON.stringify({ sessionId: cache.id }));
  const terminal = dxInTerminal(context, repo, ['resume'], { columns: 44, rows: 12 });
  await terminal.sees(/^Resume a session[^]*running[^]*Reply to/);
  expect(
    Math.max(
      ...terminal
        .screen()
        .split('\n')
        .map((line) => line.trimEnd().length),
    ),
  ).toBeLessThan(44);

  terminal.press('Enter');
  await terminal.sees('is running now');
  terminal.press('y', 'Enter');

  await terminal.sees(/Forked[^]*Press Enter/);
  terminal.press('Enter');
  await terminal.sees('agent got --resume');
});
