// Unfinished work between two machines, there and back.
import { randomBytes, randomUUID } from 'node:crypto';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadAgent } from '../../src/agents/registry.js';
import { refreshSessions } from '../../src/capture/refresh.js';
import { saveCopies } from '../../src/capture/save.js';
import { codeWaiting } from '../../src/code/waiting.js';
import { readIfPresent } from '../../src/system/files.js';
import releases from '../releases.json';
import { carry, twoClones } from '../support/carry.js';
import { endTurn, git, historyOf, resume, stateOf } from '../support/checkouts.js';
import { bareRepo } from '../support/machine.js';
import { DX, onWindows, ROOT } from '../support/tools.js';

const lines = (first, last) => `${first}\n2\n3\n4\n5\n6\n${last}\n`;
const undoIn = (said) => /as it was, run: dx (.*)/.exec(said)[1].split(' ');

/** The laptop has worked on `a.txt`, and the desk has the session but has not resumed it. */
async function begun(hostNames) {
  const { laptop, desk } = await twoClones(hostNames);
  const session = { id: randomUUID() };
  // A checkout's id depends on the machine's, which must be the same inside this process and outside.
  for (const { machine } of [laptop, desk])
    writeFileSync(machine.idFile, readIfPresent('/etc/machine-id') ?? '');
  await laptop.commit('Base', { 'a.txt': lines(1, 7) });
  git(laptop, 'push', '-q');
  git(desk, 'pull', '-q');
  laptop.write('a.txt', lines('morning', 7));
  await endTurn(laptop, session);
  await carry(laptop, desk);
  return { laptop, desk, session };
}

/** The desk has gone on with it, and the laptop has heard. */
async function wentOn(work = (desk) => desk.write('a.txt', lines('afternoon', 7))) {
  const { laptop, desk, session } = await begun(['mac', 'mac']);
  await resume(desk, session, { apply: true });
  await work(desk);
  await endTurn(desk, session, desk.context({ now: () => new Date('2001-01-01') }));
  await carry(desk, laptop);
  return { laptop, desk, session };
}

test('the way back takes a new branch, its commits and its index, and the printed command undoes it', async () => {
  const { laptop, desk, session } = await wentOn(async (repo) => {
    git(repo, 'switch', '-qc', 'feature');
    git(repo, 'commit', '-qam', 'Morning');
    repo.write('staged.txt', 'x');
    git(repo, 'add', '.');
  });
  const before = stateOf(laptop);
  const waiting = async (ctx = laptop.context(), saved = ctx.store.session(session.id)) =>
    codeWaiting(await ctx.checkout(), saved, saved.state.latest);
  await refreshSessions(laptop.context());
  expect([historyOf(laptop, session).states.length, await waiting()]).toMatchObject([2, { machine: 'mac' }]);

  const { said } = await resume(laptop, session, { apply: true });
  expect([stateOf(laptop), await waiting()]).toEqual([stateOf(desk), undefined]);

  await laptop.dx(...undoIn(said));
  await refreshSessions(laptop.context());
  expect(stateOf(laptop)).toEqual(before);
  await resume(laptop, session, { apply: true });
  expect(stateOf(laptop)).toEqual(stateOf(desk));
});

test('edits on both sides merge into one tip, whether or not they were saved', async () => {
  const { laptop, desk, session } = await wentOn();
  laptop.write('a.txt', lines('morning', 'by hand'));
  await refreshSessions(laptop.context());
  laptop.write('note.txt', 'mine');
  const tips = async () => (await laptop.json('code')).filter(({ tip }) => tip);
  expect(await tips()).toHaveLength(2);
  expect((await resume(laptop, session, { worktree: '' })).said).toContain('went on in 2 places');

  await resume(laptop, session, { apply: true });

  expect([laptop.read('a.txt'), laptop.read('note.txt')]).toEqual([lines('afternoon', 'by hand'), 'mine']);
  expect(await tips()).toMatchObject([{ changed: 2, parents: [expect.any(Number), expect.any(Number)] }]);
  await carry(laptop, desk);
  await resume(desk, session, { apply: true });
  expect(stateOf(desk)).toEqual(stateOf(laptop));
});

test('a conflict, other work or a merge under way stops it, with nothing changed', async () => {
  const { laptop, session } = await wentOn((desk) => [
    desk.write('a.txt', lines('afternoon', 7)),
    desk.write('docs/new.md', 'x'),
  ]);
  for (const [change, reason] of [
    [() => laptop.write('a.txt', lines('evening', 7)), 'conflict in a.txt;'],
    [() => [rmSync(join(laptop.path, 'a.txt')), laptop.write('docs', 'x')], 'conflict in a.txt, docs;'],
    [() => git(laptop, 'switch', '-qc', 'hotfix'), 'other work under way on hotfix'],
    [() => laptop.write('.git/MERGE_HEAD', git(laptop, 'rev-parse', 'HEAD')), 'a merge is under way'],
  ]) {
    change();
    const before = stateOf(laptop);
    await expect(resume(laptop, session, { apply: true })).rejects.toThrow(reason);
    expect(stateOf(laptop)).toEqual(before);
  }
  expect((await resume(laptop, session)).said).toMatch(/cannot be brought here[^]*add --worktree\./);
});

test("clearing out the old checkout does not undo the other machine's work", async () => {
  const { laptop, desk, session } = await wentOn((repo) => repo.write('b.txt', 'x'));
  git(laptop, 'stash', '-q');
  await refreshSessions(laptop.context());
  await carry(laptop, desk);
  expect((await resume(desk, session)).said).toBe('');
  await resume(laptop, session, { apply: true });
  expect([stateOf(laptop), desk.read('a.txt')]).toEqual([stateOf(desk), lines('morning', 7)]);
});

test('an amend elsewhere moves the branch here, and a pushed commit is fetched, but only when asked', async () => {
  const { laptop, desk, session } = await wentOn((repo) => {
    git(repo, 'commit', '-q', '-a', '--amend', '-m', 'Amended');
    git(repo, 'push', '-qf');
  });
  expect((await resume(laptop, session)).said).toContain('is missing here');
  await resume(laptop, session, { apply: true });
  expect(stateOf(laptop)).toEqual(stateOf(desk));
});

test('talking on beside stray files, in a copied clone or under another host name starts no second tip', async () => {
  const { laptop, desk, session } = await begun();
  desk.write('scratch.txt', 'x');
  await resume(desk, session);
  await endTurn(desk, session);
  await carry(desk, laptop);
  const copy = laptop.machine.in('copy');
  cpSync(laptop.path, copy.path, { recursive: true });
  await resume(copy, session);
  copy.write('a.txt', lines('copied', 7));
  await Promise.all([
    endTurn(copy.with({ DX_MACHINE: 'cafe-wifi' }), session),
    refreshSessions(copy.context()),
  ]);

  const [first, second, ...more] = historyOf(laptop, session).states;
  expect([second.parents, more]).toEqual([[first.hash], []]);
  expect(second.checkout).not.toBe(first.checkout);
});

test('dx code lists and compares the states, and is the way back from a bad turn and a git clean', async () => {
  const { laptop, session } = await begun();
  const good = stateOf(laptop);
  laptop.write('a.txt', 'ruined\n');
  laptop.write('junk.txt', 'x');
  await endTurn(laptop, session);
  const commit = git(laptop, 'rev-parse', 'HEAD');

  expect(await laptop.json('code')).toMatchObject([
    { state: 2, at: expect.any(String), machine: 'laptop', branch: 'main', commit, changed: 2, tip: true },
    { state: 1, changed: 1, tip: false },
  ]);
  expect((await laptop.dx('code', '--diff', '--state', '1')).stdout).toContain('-1\n+morning\n');
  expect((await laptop.dx('code', '--from', '1')).stdout).toMatch(/-morning[^]*\+ruined/);
  expect(await laptop.tryDx('code', '--state', '9', '--apply')).toMatchObject({ code: 2 });

  laptop.write('mine.txt', 'never saved');
  await laptop.dx('code', '--state', '1', '--apply');
  expect(stateOf(laptop).files).toEqual({ ...good.files, 'mine.txt': '0 never saved' });
  expect((await resume(laptop, session)).said).toContain('was taken back to state 1');
  await endTurn(laptop, session);
  git(laptop, 'clean', '-fdq');
  await laptop.dx('code', '--apply');
  expect([laptop.read('mine.txt'), laptop.read('a.txt')]).toEqual(['never saved', lines('morning', 7)]);
});

test('a fork keeps its code when its origin goes on, and when it is dropped', async () => {
  const { laptop, session } = await begun();
  const fork = await resume(laptop, session, { fork: true });
  laptop.write('a.txt', lines('later', 7));
  await endTurn(laptop, session);
  await laptop.dx('drop', session.id);
  expect((await resume(laptop, fork, { worktree: '' })).read('a.txt')).toBe(lines('morning', 7));
});

test('--worktree takes the branch when it is free, and the session returns there', async () => {
  const { laptop, session } = await wentOn((desk) => git(desk, 'switch', '-qc', 'feature'));
  const tree = await resume(laptop, session, { worktree: '' });
  expect([stateOf(tree).branch, (await resume(laptop, session)).path]).toEqual(['feature', tree.path]);
  expect((await resume(laptop, session, { code: false })).path).toBe(laptop.path);
});

test('--no-code keeps back what was not sent, for good; status saves nothing; push and resume say why', async () => {
  const { laptop: own, desk: other, session } = await begun();
  const target = await bareRepo(own.machine);
  const [laptop, desk] = [own, other].map((repo) => repo.with({ DX_SYNC: target }));
  await laptop.dx('sync', 'push');
  laptop.write('customers.csv', 'private rows');
  laptop.session(session.id).turn('more');
  const names = () => laptop.context().store.session(session.id).names;
  const before = names();
  expect([await laptop.json('sync', 'status'), names()]).toMatchObject([{ ahead: 1 }, before]);
  await endTurn(laptop, session);

  expect((await laptop.dx('snap', '--no-code')).stderr).toMatch(
    /1 saved state .* stay[^]*1 state .* already been sent/,
  );
  expect((await laptop.dx('sync', 'push')).stderr).toContain('older than its conversation');
  await desk.dx('sync', 'pull');
  expect((await resume(desk, session, { apply: true })).said).toContain('kept back with --no-code');

  rmSync(join(laptop.path, 'customers.csv'));
  laptop.write('a.txt', lines('public', 7));
  await laptop.dx('snap');
  await laptop.dx('sync', 'push');
  await desk.dx('sync');
  expect((await resume(desk, session, { apply: true })).said).not.toMatch(/--no-code|places/);
  expect(desk.read('a.txt')).toBe(lines('public', 7));
  const arrived = desk.context().store.session(session.id);
  for (const file of arrived.state.codes.flatMap(({ files }) => files))
    for await (const block of arrived.read(file))
      expect(block.toString()).not.toMatch(/private rows|customers/);
  await laptop.dx('sync', 'pull');
  expect([historyOf(desk, session).undos.length, historyOf(laptop, session).undos.length]).toEqual([2, 0]);
});

test('a machine that goes on after a --no-code elsewhere is told, and is named as the one with the code', async () => {
  const { laptop: own, desk: other, session } = await begun();
  const target = await bareRepo(own.machine);
  const [laptop, desk] = [own, other].map((repo) => repo.with({ DX_SYNC: target }));
  expect((await laptop.dx('snap', '--no-code')).stderr).toContain('No machine saves');
  await laptop.dx('sync', 'push');
  await desk.dx('sync', 'pull');
  await resume(desk, session, { apply: true });
  desk.write('desk.txt', 'new');
  desk.session(session.id).turn('on the desk');
  const ctx = desk.context();
  await saveCopies(ctx, await loadAgent('claude'), session.id, { trigger: 'turn', code: 'auto' });
  expect(ctx.said.join()).toContain('not being saved, since a dx snap --no-code on laptop');

  for (const repo of [desk, laptop]) await repo.dx('sync');
  expect((await resume(laptop, session, { apply: true })).said).toContain('in its checkout on desk: dx snap');
  await desk.dx('snap', session.id);
  for (const repo of [desk, laptop]) await repo.dx('sync');
  const { said } = await resume(laptop, session, { apply: true });
  expect([laptop.read('desk.txt'), said]).toEqual(['new', expect.not.stringContaining('--no-code')]);
  expect(said).toContain('this checkout on laptop back as it was');
});

test('one changed file among many stores only that file', async () => {
  const { laptop, desk, session } = await begun();
  for (let file = 0; file < 40; file++) laptop.write(`many/${file}.txt`, randomBytes(5000));
  await endTurn(laptop, session);
  laptop.write('many/7.txt', randomBytes(5000));
  await endTurn(laptop, session);

  const [before, after] = historyOf(laptop, session)
    .states.slice(-2)
    .map(({ files }) => files[0].size);
  expect(after - before).toBeLessThan(7500);
  await carry(laptop, desk);
  await resume(desk, session, { apply: true });
  expect(stateOf(desk)).toEqual(stateOf(laptop));
});

test.skipIf(onWindows).for(['read-tree -m -u', 'update-ref'])(
  'a kill after git %s loses nothing: the next resume finishes, and the undo works',
  async (step) => {
    const { laptop, desk, session } = await wentOn(async (repo) => {
      git(repo, 'switch', '-qc', 'feature');
      await repo.commit('More');
    });
    const before = stateOf(laptop);
    const real = (await laptop.run('which', 'git')).stdout.trim();
    const killer = laptop.machine.in('killer');
    killer.write(
      'git',
      `#!/bin/sh\n${real} "$@" || exit\ncase "$*" in *"${step} "*) kill -9 $PPID;; esac\n`,
      0o755,
    );
    const killed = await laptop.with({ PATH: `${killer.path}:${laptop.env.PATH}` }).startDx('code', '--apply')
      .done;
    expect(killed.code).not.toBe(0);

    await refreshSessions(laptop.context());
    await resume(laptop, session, { apply: true });
    expect([stateOf(laptop), historyOf(laptop, session).states.length]).toEqual([stateOf(desk), 2]);
    await laptop.dx(...undoIn(killed.stderr));
    expect(stateOf(laptop)).toEqual(before);
  },
);

test("the release's states take their place in the history, and it restores today's", async () => {
  const released = join(ROOT, '.cache/releases', releases['format 1'], 'bin/dx.js');
  const { laptop, desk, session } = await begun();
  laptop.write('second.txt', 'x');
  await endTurn(laptop, session);
  await carry(laptop, desk);

  desk.machine.script = released;
  await desk.dx('resume', session.id, '--apply', '--print');
  expect(stateOf(desk)).toEqual(stateOf(laptop));
  desk.write('a.txt', lines('released', 7));
  desk.session(session.id).turn('on the release');
  await desk.dx('snap');
  await carry(desk, laptop);
  laptop.write('a.txt', lines('morning', 'by hand'));
  await resume(laptop, session, { apply: true });
  expect(laptop.read('a.txt')).toBe(lines('released', 'by hand'));

  await carry(laptop, desk);
  expect((await desk.json('resume', session.id, '--worktree', '../merged')).how).toBe('resumed');
  expect(desk.read('../merged/a.txt')).toBe(lines('released', 'by hand'));
  desk.machine.script = DX;
  desk.write('after-upgrade.txt', 'x');
  await resume(desk, session, { apply: true });
  expect([desk.read('a.txt'), desk.has('after-upgrade.txt')]).toEqual([lines('released', 'by hand'), true]);
});
