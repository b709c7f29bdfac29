import { posix, win32 } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { normaliseRemote, isSameRepo } from '../../src/git/identity.js';
import { loadAgent } from '../../src/agents/registry.js';
import { saveCopies } from '../../src/capture/save.js';
import { liveRows, repoLabels } from '../../src/sessions/listing.js';
import { isContainedPath, lastPart, relativeInside } from '../../src/system/paths.js';
import { Machine } from '../support/machine.js';

test.for([
  'https://github.com/You/Project',
  'https://github.com/you/project.git/',
  'https://user:p%40ss@github.com:443/you/project.git',
  'https://user:p@s/s@github.com/you/project',
  'https://github.com/you/project?token=abc',
  'git@github.com:you/project.git',
  'github.com:/you/project',
  'ssh://git@GitHub.com:22/you/project.git',
  'git://github.com/you/project',
])('%s is github.com/you/project', (url) => {
  expect(normaliseRemote(url)).toBe('github.com/you/project');
});

test('a path is a remote too, and only on Windows is its case ignored', () => {
  expect(
    ['D:\\Git\\App.git', 'd:/git/app', 'file:///srv/App.git', '/srv/App/.git'].map(normaliseRemote),
  ).toEqual(['d:/git/app', 'd:/git/app', '/srv/App', '/srv/App']);
});

test('forks, worktrees, shallow clones and a repo that gained its history or remote later are the same repo', async () => {
  const machine = new Machine();
  const keysOf = async (folder) => (await folder.context().checkout()).keys;
  const repo = machine.in('project');
  await repo.git('init', '-q');
  const unborn = (await repo.context().checkout()).repo.keys;
  await repo.commit('First');
  await repo.commit('Second');
  const alone = (await repo.context().checkout()).repo.keys;
  await repo.git('remote', 'add', 'origin', 'git@example.invalid:you/project.git');
  await repo.git('worktree', 'add', '-q', '../linked');
  const [fork, shallow] = [
    await machine.clone(repo, 'fork'),
    await machine.clone(pathToFileURL(repo.path).href, 'shallow', '--depth', '1'),
  ];
  await shallow.git('remote', 'set-url', 'origin', 'https://example.invalid/You/project');

  const { keys } = (await repo.context().checkout()).repo;
  for (const same of [fork, shallow, machine.in('linked')])
    expect(isSameRepo(await keysOf(same), keys)).toBe(true);
  for (const earlier of [unborn, alone]) expect(isSameRepo(await keysOf(repo), earlier)).toBe(true);
  expect(isSameRepo(await keysOf(await machine.repo('unrelated')), keys)).toBe(false);
});

test('a repo has one name through its first commit, a new host name, its clones and its remote', async () => {
  const machine = new Machine();
  const repo = machine.in('project');
  const save = async (folder, session = folder.session()) =>
    (
      await saveCopies(folder.context(), await loadAgent('claude'), session.turn('a').id, { trigger: 'snap' })
    )[0];
  const labels = async () =>
    liveRows(machine.context()).then((rows) => [...new Set(rows.map(repoLabels(rows)))]);
  await save(repo);
  await repo.git('init', '-q');
  const unborn = (await save(repo)).snapshot.about.repo.keys;
  expect((await repo.context({ machine: 'on-another-network' }).checkout()).repo.keys).toEqual(unborn);
  await repo.commit('First');
  const { session } = await save(repo);
  const copy = await machine.clone(repo, 'copy');
  await save(copy);
  expect(await labels()).toEqual(['project']);

  const moved = copy.session(session.id).raw(repo.session(session.id).text());
  repo.session(session.id).remove();
  expect((await save(copy, moved)).snapshot.about).toMatchObject({
    cwd: copy.path,
    repo: { name: 'project' },
  });
  await repo.git('remote', 'add', 'origin', 'git@example.invalid:you/shop.git');
  await save(repo);
  expect(await labels()).toEqual(['shop']);
});

test('path logic holds for Windows, WSL and POSIX', () => {
  expect(relativeInside('D:\\Work\\App', 'd:\\work\\app\\src\\Web', win32)).toBe('src/Web');
  expect([relativeInside('D:\\app', 'C:\\app', win32), relativeInside('D:\\app', 'D:\\app2', win32)]).toEqual(
    [undefined, undefined],
  );
  expect([
    relativeInside('/mnt/c/app', '/mnt/c/app/..x', posix),
    relativeInside('/app', 'C:\\app', posix),
    relativeInside('/app', '/App', posix),
  ]).toEqual(['..x', undefined, undefined]);
  expect(['C:\\Users\\you\\app\\', '/home/you/app'].map(lastPart)).toEqual(['app', 'app']);
  expect(
    ['a/b.txt', '../a', 'a/../b', '/a', 'a//b', 'C:a', 'a\\b', 'a/.. /b', 'a\0', ''].filter(isContainedPath),
  ).toEqual(['a/b.txt']);
});

test('a session whose repo is gone is listed with one that knew the repo in that folder or above it', () => {
  const row = (cwd, remote = null, machine = 'laptop') => ({
    cwd,
    machine,
    remote,
    updatedAt: '',
    repo: remote && 'shop',
    repoKeys: remote ? [remote] : [],
  });
  const rows = [
    row('/old/checkout/.worktrees/3', 'example.invalid/you/shop'),
    row('/old/checkout/packages/api'),
    row('/old/checkout-notes'),
    row('/old/checkout', null, 'desk'),
  ];

  expect(rows.map(repoLabels(rows))).toEqual(['shop', 'shop', 'checkout-notes', 'checkout']);
});
