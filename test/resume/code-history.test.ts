// Which saved code a session has after more has happened in the repo.
import { readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { refreshSessions } from '../../src/capture/refresh.js';
import { carry, twoClones } from '../support/carry.js';
import { Folder, Machine } from '../support/machine.js';
import { enabledRepo } from '../support/spool.js';
import { onWindows } from '../support/tools.js';

const worktreeOf = async (repo, ...args) =>
  new Folder(repo.machine, (await repo.json('resume', ...args, '--worktree')).cwd);
const restoredFiles = async (repo, ...args) =>
  readdirSync((await worktreeOf(repo, ...args)).path).filter((name) => name.endsWith('.txt'));

async function workOnFeature(folder) {
  const session = Object.assign(folder.session(), { branch: 'feature' }).turn('work');
  folder.write('wip.txt', 'wip');
  await folder.dx('snap');
  return session;
}

async function sentWithUnpushedWork() {
  const { laptop, desk } = await twoClones();
  await laptop.git('switch', '-qc', 'feature');
  await laptop.commit('Unpushed');
  const session = await workOnFeature(laptop);
  await carry(laptop, desk);
  return { laptop, desk, session };
}

test('a hotfix by hand on another branch, and naming the old session later, leave its code alone', async () => {
  const repo = await enabledRepo(new Machine());
  await repo.git('switch', '-qc', 'feature');
  const { id } = await workOnFeature(repo);
  await repo.git('stash', '-u');
  await repo.git('switch', '-q', 'main');
  await repo.commit('Hotfix');
  repo.write('unrelated.txt', 'x');

  await repo.dx('log');
  await refreshSessions(repo.context());
  repo.session().turn('other work');

  expect(await repo.json('snap', id, '--name', 'old')).toMatchObject({
    branch: 'feature',
    commits: [{ attribution: 'recent' }],
  });
  expect(await restoredFiles(repo, id)).toEqual(['wip.txt']);
});

test('a commit by hand in the main tree does not move a session that lives in a worktree', async () => {
  const repo = await enabledRepo(new Machine());
  await repo.git('worktree', 'add', '-q', '-b', 'feature', '../side');
  const { id } = await workOnFeature(repo.machine.in('side'));
  await repo.commit('Other');
  expect(await restoredFiles(repo, id)).toEqual(['wip.txt']);
});

test('saved changes follow a commit of other files and its amend, and an undone amend is not restored', async () => {
  const repo = await enabledRepo(new Machine());
  const session = repo.session().turn('work');
  repo.write('wip.txt', 'wip');
  await repo.dx('snap');
  const good = await session.shell.commit('Good');
  await repo.dx('log');
  repo.write('oops.txt', 'x');
  await repo.git('add', 'oops.txt');
  await repo.git('commit', '-q', '--amend', '--no-edit');
  expect(await restoredFiles(repo, session.id)).toEqual(['Good.txt', 'oops.txt', 'wip.txt']);

  await repo.git('reset', '-q', '--hard', good);
  session.turn('more');

  expect((await repo.json('snap')).commit).toBe(good);
  expect(await restoredFiles(repo, session.id)).toEqual(['Good.txt', 'wip.txt']);
});

test("talking on in a clean checkout keeps the other machine's work, and after own edits --earlier has it", async () => {
  const { desk, session } = await sentWithUnpushedWork();
  await desk.dx('resume', session.id, '--print');
  desk.session(session.id).turn('where were we?');
  await refreshSessions(desk.context());
  expect(await restoredFiles(desk, session.id)).toEqual(['Unpushed.txt', 'wip.txt']);

  desk.write('own.txt', 'x');
  await desk.dx('snap');
  expect([await restoredFiles(desk, session.id), await restoredFiles(desk, session.id, '--earlier')]).toEqual(
    [['own.txt'], ['Unpushed.txt', 'wip.txt']],
  );
});

test("a fork has its origin's code", async () => {
  const { desk, session } = await sentWithUnpushedWork();
  const { id } = await desk.json('resume', session.id, '--fork');
  expect(await restoredFiles(desk, id)).toEqual(['Unpushed.txt', 'wip.txt']);
});

test('commits whose remote branch was deleted are carried from then on', async () => {
  const { laptop, desk } = await twoClones();
  await laptop.git('switch', '-qc', 'feature');
  await laptop.commit('One');
  await laptop.git('push', '-q', 'origin', 'feature');
  await laptop.commit('Two');
  const { id } = await workOnFeature(laptop);
  await laptop.git('push', '-q', 'origin', ':feature');
  await laptop.dx('snap');
  await carry(laptop, desk);
  expect(await restoredFiles(desk, id)).toEqual(['One.txt', 'Two.txt', 'wip.txt']);
});

test('a resume goes to the worktree that has the branch, and dx code --apply does not take it from there', async () => {
  const { desk, session } = await sentWithUnpushedWork();
  await desk.git('worktree', 'add', '-q', '-b', 'feature', '../side');
  expect(await desk.tryDx('code', session.id, '--apply')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('another worktree'),
  });
  const side = desk.machine.in('work/side');
  expect([(await desk.json('resume', session.id, '--apply')).cwd, side.read('wip.txt')]).toEqual([
    side.path,
    'wip',
  ]);

  await desk.dx('code', session.id, '--state', '2', '--apply');
  expect([side.has('wip.txt'), await desk.git('branch', '--show-current')]).toEqual([false, 'main']);
});

test.skipIf(onWindows)(
  'a folder that became a link travels, but --apply keeps the ignored files in it',
  async () => {
    const { laptop, desk } = await twoClones();
    laptop.write('mnt-my\\x2ddisk.mount', 'a backslash is a plain character here');
    await laptop.git('add', '.');
    await laptop.commit('Base', { '.gitignore': '*.db\n', 'data/a.txt': 'a' });
    await laptop.git('push', '-q');
    await desk.git('pull', '-q');
    desk.write('data/precious.db', 'the only copy');
    rmSync(join(laptop.path, 'data'), { recursive: true });
    symlinkSync('../next-door', join(laptop.path, 'data'));
    const { id } = await workOnFeature(laptop);
    await carry(laptop, desk);

    expect(await desk.tryDx('resume', id, '--apply', '--print')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('would be overwritten'),
    });
    expect(desk.read('data/precious.db')).toBe('the only copy');
    expect(await (await worktreeOf(desk, id)).git('status', '--porcelain')).toBe(
      await laptop.git('status', '--porcelain'),
    );
  },
);

test('when git cannot give the state, the conversation is saved and snap exits 3', async () => {
  const repo = await new Machine().repo();
  const { id } = repo.session().turn('one');
  repo.write('.git/index', 'damaged');
  expect(await repo.tryDx('snap')).toMatchObject({
    code: 3,
    stdout: expect.stringContaining(id),
    stderr: expect.stringContaining('The conversation is saved'),
  });
});
