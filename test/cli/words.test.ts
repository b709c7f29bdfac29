import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { saveAll } from '../support/history.js';
import { Machine } from '../support/machine.js';
import { dxInTerminal } from '../support/tmux.js';
import { ROOT } from '../support/tools.js';

test.for([
  ['resum', 'dx resume'],
  ['push', 'dx sync push'],
  ['ls', 'dx log'],
  ['sync psuh', 'dx sync push'],
  ['log --jsno', '--json'],
])('dx %s suggests %s', async ([typed, meant]) => {
  const { code, stderr } = await new Machine().tryDx(...typed.split(' '));
  expect([code, stderr]).toEqual([2, expect.stringMatching(new RegExp(`did you mean:? ${meant}`, 'i'))]);
});

test('help, true and false are words like any other', async () => {
  const repo = await new Machine().repo();
  repo.session().turn('I need help with a false positive', 'A positive attitude');
  await repo.dx('snap');

  expect(await repo.json('search', 'need', 'help')).toHaveLength(1);
  expect(await repo.json('search', '-r', 'false', 'positive')).toHaveLength(1);
  expect(await repo.json('rename', '1', 'help')).toMatchObject({ name: 'help' });
  expect((await repo.dx('show', 'help')).stdout).toContain('A positive attitude');
});

test('the spellings of options that scripts may use all work', async () => {
  const machine = new Machine();
  for (const prompt of ['one', 'two']) machine.session().turn(prompt);
  await saveAll(machine);
  const target = machine.in('drive').path;

  for (const words of ['-n=1 --json=true', '--n 1 --json true --no-all', '-an1 --json'])
    expect(JSON.parse((await machine.dx('log', ...words.split(' '))).stdout), words).toHaveLength(1);
  expect((await machine.dx('log', '--json=false')).stdout).not.toContain('{');
  expect((await machine.dx('-y', 'sync', '--json', 'push', target, '--allowSecrets')).stdout).toContain(
    '"sent"',
  );
});

test('the help groups the commands and shows two machines, and -v gives the version', async () => {
  const machine = new Machine();
  const { stdout } = await machine.dx('--help');

  expect(stdout).toMatch(/Save sessions:\n.*[^]*Read and search:\n +show[^]*laptop\$ [^]*desk\$ +dx resume/);
  expect((await machine.dx('-v')).stdout).toBe(
    `${JSON.parse(readFileSync(join(ROOT, 'package.json'))).version}\n`,
  );
});

test('in a narrow terminal a message wraps between words, and its command stays whole', async (context) => {
  const terminal = dxInTerminal(context, new Machine(), ['show', 'nothing-of-the-kind'], { columns: 40 });
  await terminal.sees('[exit 1]');
  expect(terminal.screen().split('\n').slice(0, 3)).toEqual([
    'dx: No saved session fits',
    '    "nothing-of-the-kind"; list them',
    '    with: dx log -a',
  ]);
});
