import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine } from '../support/machine.js';
import { onWindows, ROOT } from '../support/tools.js';

async function saved(repo, prompt, id = undefined) {
  const session = repo.session(id).turn(prompt);
  await repo.dx('snap', session.id);
  return session;
}

const titles = async (folder, ...flags) => (await folder.json('log', ...flags)).map(({ title }) => title);

test('log filters, and numbers its rows only where numbers are valid', async () => {
  const machine = new Machine();
  const [repo, other] = [await machine.repo(), await machine.repo('other')];
  Object.assign(repo.session(), { time: '2020-01-01', branch: 'old' }).turn('old');
  await repo.dx('import');
  await saved(repo, 'mine');
  await saved(other, 'theirs');

  expect(await titles(repo)).toEqual(['theirs', 'mine', 'old']);
  expect(await titles(repo, '-r')).toEqual(['mine', 'old']);
  expect(await titles(repo, '-n', '1')).toEqual(['theirs']);
  expect(await titles(repo, '--branch', 'old', '--type', 'auto', '--agent', 'claude')).toEqual(['old']);
  expect(await titles(repo, '--since', '2021-01-01', '-r')).toEqual(['mine']);
  const numbered = async (folder, ...flags) => (await folder.dx('log', ...flags)).stdout.startsWith('1 ');
  expect([
    await numbered(repo),
    await numbered(repo, '-r'),
    await numbered(repo, '-r', '--type', 'snap'),
    await numbered(machine),
  ]).toEqual([false, true, false, true]);
  expect([
    (await repo.json('rename', '1', 'a')).title,
    (await machine.json('rename', '1', 'b')).title,
  ]).toEqual(['mine', 'theirs']);
});

test('a ref is an id or its start, a name or a commit, and an ambiguous one lists its candidates', async () => {
  const repo = await new Machine().repo();
  const first = await saved(repo, 'first', '12345678-0000-4000-8000-000000000001');
  await repo.commit('Between');
  const second = await saved(repo, 'second', '12345999-0000-4000-8000-000000000002');
  const named = async (ref) => (await repo.json('rename', ref, 'The Name')).id;

  expect([
    await named('12345678'),
    await named('the name'),
    await named('HEAD~1'),
    await named('main'),
  ]).toEqual([first.id, first.id, first.id, second.id]);
  expect(await repo.tryDx('drop', '12345')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(new RegExp(`${second.id}.*\n.*${first.id}`)),
  });
  expect(await repo.tryDx('drop', '12')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No saved session fits'),
  });
  expect((await repo.tryDx('drop', '')).code).toBe(2);
});

test('drop resolves every row before any goes, undrop brings them back whole, and a purge does not', async () => {
  const repo = await new Machine().repo();
  const sessions = [await saved(repo, 'a'), await saved(repo, 'b'), await saved(repo, 'c')];
  await repo.dx('rename', '1', 'named');

  await repo.dx('drop', '1', '2');
  expect(await titles(repo)).toEqual(['a']);
  expect((await repo.tryDx('resume', sessions[2].id)).stderr).toContain('dx undrop');
  expect(await repo.tryDx('undrop')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/Say which[^]*named/),
  });
  await repo.dx('undrop', 'named');
  expect((await repo.dx('export', 'named', '--format', 'raw')).stdout).toBe(sessions[2].text());

  expect(await repo.tryDx('drop', '--purge', sessions[1].id)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--yes'),
  });
  await repo.dx('drop', '--purge', '--yes', sessions[1].id);
  expect(await repo.tryDx('undrop', sessions[1].id)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Nothing in the trash'),
  });
  expect(repo.context().store.session(sessions[1].id).names).toHaveLength(1);
});

test('awkward text stays text in the index, the terminal and JSON', async () => {
  const repo = await new Machine().repo();
  await repo.git('switch', '-qc', '=$(id)');
  const { id } = await saved(repo, '\x1b]0;owned\x07tab\there\nnew line \u202e\x9b31m');
  const name = '--=a\tb\n</script> $(id) \x1b[31m';

  await repo.dx('rename', id, '--', name);

  expect(await repo.json('log')).toMatchObject([{ name, branch: '=$(id)' }]);
  const rows = repo.machine
    .read('.dx/data/sessions.tsv')
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
  expect(rows.map(({ length }) => length)).toEqual([rows[0].length, rows[0].length]);
  expect(rows[1].filter((field) => /^[=+@-]|[\0-\x1f]/.test(field))).toEqual([]);
  for (const args of [['log'], ['status'], ['snap'], ['log', '--json'], ['drop', id]]) {
    expect((await repo.dx(...args)).stdout).not.toMatch(/[\0-\x09\x0b-\x1f\x7f-\x9f\u202e]/);
  }
});

test.for([
  [['frobnicate']],
  [['log', '--wat']],
  [['log', '-n', 'many']],
  [['log', '--since', '2026-02-30']],
  [['log', '--branch', 'a', '--branch', 'b']],
  [['rename', 'x']],
  [['resume', 'x', '--apply', '--worktree']],
])('dx %j is wrong usage, in one line', async ([args]) => {
  expect(await new Machine().tryDx(...args)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(/^dx: .+\n$/),
  });
});

test('a stack trace shows only with DX_DEBUG', async () => {
  const machine = new Machine();
  expect((await machine.tryDx('enable')).stderr).toMatch(/^dx: .*not in a git repository.*\n$/);
  expect((await machine.with({ DX_DEBUG: '1' }).tryDx('enable')).stderr).toMatch(/\n +at /);
});

test.skipIf(onWindows)('a closed pipe is no error', async () => {
  const repo = await new Machine().repo();
  const { id } = await saved(repo, 'x'.repeat(2_000_000));
  const { stdout, stderr } = await repo.run(
    'bash',
    '-o',
    'pipefail',
    '-c',
    `node "$0" export ${id} --format raw | head -c 1`,
    repo.machine.script,
  );
  expect([stdout, stderr]).toEqual(['{', '']);
});

test('a store of a newer format is refused by name, untouched', async () => {
  const repo = await new Machine().repo();
  repo.machine.write('.dx/data/format', '2\n');
  repo.machine.write('.dx/spool/commit-a', 'commit=a\nend\n');
  repo.session().turn('one');
  for (const command of ['log', 'snap', 'import', 'resume'])
    expect(await repo.tryDx(command)).toMatchObject({ code: 1, stderr: expect.stringContaining('format 2') });
  expect(readdirSync(repo.machine.dxHome, { recursive: true })).toHaveLength(4);
});

test('every command and subcommand has its own help, and docs/commands.md names each of its options', async () => {
  const machine = new Machine();
  const manual = readFileSync(join(ROOT, 'docs/commands.md'), 'utf8').split('\n');
  const listed = async (...words) =>
    [...(await machine.dx(...words, '--help')).stdout.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) =>
      [...words, name].join(' '),
    );
  const names = [...new Set([...(await listed()), ...(await listed('sync'))])];
  expect(names).toEqual(expect.arrayContaining(['snap', 'sync push', 'completion']));
  for (const name of names) {
    const { stdout } = await machine.dx(...name.split(' '), '--help');
    expect(stdout).toMatch(new RegExp(`^Usage: dx ${name}`));
    const row = manual.find((line) => line.startsWith(`| \`dx ${name}`));
    const own = [...stdout.matchAll(/^ {2}(?:-\w, )?--([\w-]+)/gm)]
      .map(([, option]) => option)
      .filter((option) => !/^(help|yes|version|json)$/.test(option));
    for (const option of ['', ...own]) expect(row, `dx ${name} --${option}`).toContain(option);
  }
});
