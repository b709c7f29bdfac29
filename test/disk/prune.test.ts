import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bytesAt, parseSize } from '../../src/system/sizes.js';
import { Machine } from '../support/machine.js';
import { settle, syncedPair } from '../support/pair.js';
import { dxInTerminal } from '../support/tmux.js';

const old = (repo, prompt) => Object.assign(repo.session(), { time: Date.now() - 100 * 864e5 }).turn(prompt);
const idsOf = (sessions) => sessions.map(({ id }) => id).toSorted();
const markRunning = (repo, { id }) =>
  repo.machine.write(`.claude/sessions/${process.pid}.json`, JSON.stringify({ sessionId: id }));

test('a prune drops what fits every filter, spares named and running sessions, and never acts unasked', async () => {
  const machine = new Machine();
  const [repo, other] = [await machine.repo(), await machine.repo('other')];
  const [plain, named, running, continued] = ['plain', 'named', 'running', 'continued'].map((text) =>
    old(repo, text),
  );
  const large = repo.session().turn('large', randomBytes(60_000).toString('base64'));
  const repetitive = repo.session().turn('repetitive', 'x'.repeat(500_000));
  const elsewhere = old(other, 'elsewhere');
  await repo.dx('import');
  await repo.dx('rename', named.id, 'keep');
  markRunning(repo, running);
  Object.assign(continued, { time: undefined }).turn('not saved yet');
  const wouldGo = async (...filters) =>
    idsOf((await repo.json('prune', '--dry-run', '--yes', ...filters)).sessions);

  const { stdout } = await repo.dx('prune', '--yes');
  expect(stdout).toMatch(
    /sessions[^]*trash[^]*caches[^]*project +6 sessions[^]*claude +7 sessions[^]*large[^]*repetitive/,
  );
  expect(await wouldGo('--older-than', '90d')).toEqual(idsOf([plain, elsewhere]));
  expect(await wouldGo('--larger-than', '50kB')).toEqual([large.id]);
  expect(await wouldGo('-r')).toEqual(idsOf([plain, continued, large, repetitive]));
  expect((await repo.dx('prune', '--older-than', '6m', '--dry-run')).stderr).toContain('means minutes');
  expect(await wouldGo('--agent', 'codex')).toEqual([]);
  expect(await wouldGo('--older-than', '90d', '--larger-than', '50kB')).toEqual([]);
  for (const words of ['--older-than 90d', '--older-than soon -y', '--larger-than 50 -y', '--older-than= -y'])
    expect((await repo.tryDx('prune', ...words.split(' '))).code, words).toBe(2);
  expect(await repo.json('log', '-a')).toHaveLength(7);

  const done = await repo.dx('prune', '-r', '--older-than', '90d', '--yes');
  expect(done.stdout).toMatch(
    /Sparing 1 named session and 1 running session[^]*every machine[^]*30 days[^]*Dropped 1 session/,
  );
  expect(idsOf(await repo.json('log', '-a'))).not.toContain(plain.id);
  await repo.dx('undrop', plain.id);
  expect(await repo.json('log', '-a')).toHaveLength(7);
});

test('a drop reaches the other machine, and the size shown is what the trash takes and then frees', async () => {
  const { laptop, desk } = await syncedPair();
  const session = laptop.session().turn('large', randomBytes(60_000).toString('base64'));
  await laptop.save(session);
  await laptop.save(session.turn('a second snapshot shares the first chunk'));
  await settle(laptop, desk);
  const trash = () => bytesAt(join(laptop.machine.dxHome, 'data/trash'));

  const { sessions, dropped, bytes } = await laptop.json('prune', '--agent', 'claude', '--yes');
  expect([dropped, sessions[0].bytes, bytes.trash]).toEqual([[session.id], trash(), trash()]);
  await settle(laptop, desk);
  expect(await desk.json('log')).toEqual([]);

  expect((await laptop.tryDx('prune', '--empty-trash')).code).toBe(2);
  await laptop.dx('prune', '--empty-trash', '--dry-run', '--yes');
  expect(trash()).toBe(bytes.trash);
  expect((await laptop.dx('prune', '--empty-trash', '--yes')).stdout).toContain('Freed');
  expect(trash()).toBe(0);
});

test('it names the commits that only the dropped sessions explain, linked or matched by their lines', async () => {
  const repo = await new Machine().repo();
  await repo.dx('enable');
  const [kept, going] = [repo.session().turn('kept'), repo.session().prompt('going')];
  await kept.shell.commit('Stays explained');
  await repo.dx('snap', kept.id, '--name', 'keep');
  const linked = await going.shell.commit('Linked by a hook');
  await repo.dx('disable');
  const content =
    'export const first = compute(1);\nexport const second = compute(2);\nexport const third = compute(3);\n';
  going.time = Date.now() - 2000;
  going
    .call('Write', { file_path: join(repo.path, 'a.js'), content })
    .result('Written')
    .reply('Done');
  const matched = await repo.commit('Committed by hand', { 'a.js': content });

  const { commits } = await repo.machine.json('prune', '--agent', 'claude', '--dry-run');

  expect(commits.map(({ sha }) => sha)).toEqual([linked, matched]);
  expect((await repo.dx('prune', '-r', '--dry-run')).stdout).toMatch(
    /2 commits would lose their explanation[^]*Linked by a hook/,
  );
});

test('a session that is opened while the question stands is spared', async (context) => {
  const repo = await new Machine().repo();
  const [opened] = [old(repo, 'opened'), old(repo, 'idle')];
  await repo.dx('import');
  const terminal = dxInTerminal(context, repo, ['prune', '--older-than', '30d']);
  await terminal.sees(/Drop 2 sessions.*y\/N/);

  markRunning(repo, opened);
  terminal.press('y', 'Enter');

  await terminal.sees(/Dropped 1 session[^]*\[exit 0\]/);
  expect(idsOf(await repo.json('log'))).toEqual([opened.id]);
});

test('sizes are read as dx prints them', () => {
  const sizes = ['0', '1.5 GB', '20m', '2KiB', '7B', '-1MB', 'MB', '1iB', '1e3'];
  expect(sizes.map(parseSize)).toEqual([0, 1.5e9, 2e7, 2048, 7, undefined, undefined, undefined, undefined]);
});
