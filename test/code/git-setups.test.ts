// Repos that are not plain clones.
import { randomUUID } from 'node:crypto';
import { readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { headMovedAt } from '../../src/git/checkout.js';
import { carry, twoClones } from '../support/carry.js';
import { endTurn, git, historyOf, resume, stateOf } from '../support/checkouts.js';
import { Machine } from '../support/machine.js';

const session = { id: randomUUID() };

test('a sparse, blobless clone saves offline and under an index lock, and takes changes outside its cone', async () => {
  const { laptop, origin } = await twoClones();
  await laptop.commit('Parts', { 'app/a.txt': 'a', 'far/b.txt': 'b', 'far/c.txt': 'c', 'far/d.txt': 'd' });
  git(laptop, 'push', '-q');
  git(origin, 'config', 'uploadpack.allowFilter', 'true');
  const sparse = await new Machine('desk').clone(
    pathToFileURL(origin.path).href,
    'clone',
    '--filter=blob:none',
    '--sparse',
  );
  git(sparse, 'sparse-checkout', 'set', 'app');
  await sparse.commit('Unpushed', { 'app/b.txt': 'b' });
  sparse.write('app/a.txt', 'changed');
  const objects = () => readdirSync(join(sparse.path, '.git/objects'), { recursive: true });
  const before = objects();
  renameSync(origin.path, `${origin.path}-away`);
  const lock = sparse.write('.git/index.lock', '');

  expect([await endTurn(sparse, session), objects()]).toEqual(['', before]);

  rmSync(lock);
  renameSync(`${origin.path}-away`, origin.path);
  await carry(sparse, laptop);
  await resume(laptop, session, { apply: true });
  await laptop.commit('Far', { 'far/c.txt': 'committed' });
  laptop.write('far/b.txt', 'changed');
  await endTurn(laptop, session);
  await carry(laptop, sparse);
  await resume(sparse, session, { apply: true });
  expect([stateOf(sparse).status, readdirSync(join(sparse.path, 'far'))]).toEqual([
    stateOf(laptop).status,
    ['b.txt'],
  ]);
});

test('a shallow clone of one branch fetches the commit that it lacks', async () => {
  const { laptop, origin } = await twoClones();
  const shallow = await new Machine('ci').clone(pathToFileURL(origin.path).href, 'clone', '--depth=1');
  git(laptop, 'switch', '-qc', 'feature');
  await laptop.commit('Pushed');
  git(laptop, 'push', '-q', 'origin', 'feature');
  await laptop.commit('Unpushed');
  await endTurn(laptop, session);
  await carry(laptop, shallow);
  await resume(shallow, session, { apply: true });
  expect(stateOf(shallow)).toEqual(stateOf(laptop));
});

test('submodule.recurse does not break a worktree, and no hook runs', async () => {
  const repo = await new Machine().repo();
  const library = await repo.machine.repo('library');
  git(repo, '-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', library.path, 'vendor');
  git(repo, 'commit', '-qm', 'Vendor');
  git(repo, 'config', 'submodule.recurse', 'true');
  repo.write('wip.txt', 'wip');
  await endTurn(repo, session);
  for (const hook of ['post-checkout', 'post-index-change', 'reference-transaction'])
    repo.write(`.git/hooks/${hook}`, '#!/bin/sh\ntouch "$HOME/ran"\n', 0o755);
  expect([(await resume(repo, session, { worktree: '' })).read('wip.txt'), repo.machine.has('ran')]).toEqual([
    'wip',
    false,
  ]);
});

test('before the first commit, work is saved and restored', async () => {
  const repo = new Machine().in('new');
  git(repo, 'init', '-q');
  repo.write('first.txt', 'x');
  await endTurn(repo, session);
  git(repo, 'clean', '-fdq');
  await resume(repo, session, { apply: true });
  expect([repo.read('first.txt'), historyOf(repo, session).states.length]).toEqual(['x', 1]);
});

test('a write to a reftable is no move of HEAD', async () => {
  const repo = await new Machine().repo();
  const checkout = await repo.context().checkout();
  const before = await headMovedAt(checkout);
  repo.write('.git/reftable/tables.list', '');
  expect(await headMovedAt(checkout)).toBe(before);
});
