import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine, removeFolder } from '../support/machine.js';

const LAST_YEAR = '2025-03-01T10:00:00.000Z';
const oldSession = (folder, fields = {}) =>
  Object.assign(folder.session(), { time: LAST_YEAR, branch: 'old-branch' }, fields);

test("each session keeps its own time, folder and branch, and never gets today's HEAD", async () => {
  const machine = new Machine();
  const repo = await machine.repo();
  const inRepo = oldSession(repo).turn('in the repo').side('subagents/agent-a.jsonl', '{}\n');
  writeFileSync(join(dirname(inRepo.path), 'agent-old.jsonl'), `{"sessionId":"${inRepo.id}"}\n`);
  const gone = oldSession(machine.in('gone'), { time: '2025-01-01T00:00:00.000Z' }).turn('folder gone');
  const today = repo.session().turn('today');
  repo.session().bookkeeping();
  removeFolder(gone.cwd);
  expect((await repo.dx('log')).stderr).toContain('3 unsaved sessions');

  expect(await machine.json('import')).toMatchObject({ added: 3, unreadable: [] });

  expect(await machine.json('log')).toMatchObject([
    { id: today.id, commit: null },
    {
      id: inRepo.id,
      type: 'auto',
      updatedAt: LAST_YEAR,
      branch: 'old-branch',
      commit: null,
      cwd: repo.path,
      repo: { name: 'project' },
    },
    { id: gone.id, cwd: gone.cwd, repo: null },
  ]);
  expect([...repo.context().store.session(inRepo.id).state.latest.files.keys()]).toEqual([
    'transcript.jsonl',
    'subagents/agent-a.jsonl',
    'beside/agent-old.jsonl',
  ]);
  expect((await repo.dx('enable')).stderr).not.toContain('unsaved');
});

test('a second import saves only what is new, and leaves dropped sessions dropped', async () => {
  const repo = await new Machine().repo();
  const [grows, dropped] = [
    repo.session().turn('grows'),
    repo.session().turn('dropped'),
    repo.session().turn('stays'),
  ];
  expect((await repo.dx('enable')).stderr).toContain('3 unsaved sessions');
  await repo.dx('import');
  await repo.dx('drop', dropped.id);
  for (const session of [grows, dropped]) session.turn('more');

  expect(await repo.json('import')).toMatchObject({ added: 0, updated: 1, unchanged: 1, dropped: 1 });
  expect((await repo.json('log')).map(({ title, messages }) => [title, messages])).toEqual([
    ['grows', 4],
    ['stays', 2],
  ]);
});

test('-r and --since choose what is imported', async () => {
  const machine = new Machine();
  const [repo, other] = [await machine.repo(), await machine.repo('other')];
  const wanted = repo.session().turn('wanted');
  oldSession(repo).turn('too old');
  other.session().turn('elsewhere');
  await repo.dx('import', '-r', '--since', '30d');
  expect(await repo.json('log')).toMatchObject([{ id: wanted.id }]);
  expect(await repo.json('import')).toMatchObject({ added: 2, unchanged: 1 });
});

test('an unreadable file is named and skipped', async () => {
  const repo = await new Machine().repo();
  repo.session().turn('good');
  const bad = repo.session().raw(Buffer.from([0xff, 0, 1, 10, 2]));
  expect(await repo.tryDx('import')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining(bad.path),
    stdout: expect.stringContaining('Imported 1 session'),
  });
});

test('commits that the transcript shows are linked, so that why works on the past', async () => {
  const repo = await new Machine().repo();
  const [bystander, loud] = [await repo.git('rev-parse', 'HEAD'), await repo.commit('Add login')];
  const session = oldSession(repo)
    .prompt('add a login')
    .call('Bash', { command: 'git add . && git commit -m "Add login"' })
    .result(`[main ${loud.slice(0, 7)}] Add login\n 1 file changed`);
  session
    .prompt('look around')
    .call('Bash', { command: 'cat notes' })
    .result(`[main ${bystander.slice(0, 7)}] Start`);
  session
    .prompt('commit nothing')
    .call('Bash', { command: 'git commit; git log --oneline' })
    .result(`nothing to commit\n${bystander.slice(0, 7)} Start`);
  session.prompt('a lost commit').call('Bash', { command: 'git commit -m x' }).result('[main 0123abc] x');
  Object.assign(session, { time: undefined })
    .prompt('add a logout')
    .call('Bash', { command: 'git -C . commit -qm x && git rev-parse HEAD' });
  const quiet = await repo.commit('Add logout');
  session.result(quiet);
  await repo.commit('Later work');

  expect(await repo.json('import')).toMatchObject({ commits: 2 });

  expect(await repo.json('log')).toMatchObject([
    { type: 'commit', commit: quiet, commits: [{ sha: loud, attribution: 'transcript' }, { sha: quiet }] },
  ]);
  expect(await repo.json('why', 'Add-login.txt:1')).toMatchObject([
    { id: session.id, commit: loud, prompts: ['add a login'] },
  ]);
});

test('an agent that left sessions is named, though its client is not on PATH', async () => {
  const machine = new Machine();
  const header = {
    type: 'session',
    version: 3,
    id: '0199a000-0000-7000-8000-000000000000',
    cwd: machine.home,
  };
  machine.write(`.pi/agent/sessions/--home--/2026-03-01_${header.id}.jsonl`, `${JSON.stringify(header)}\n`);

  expect((await machine.dx('import')).stderr).toContain('add pi to agents=');
});
