import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readSealed, writeSealed } from '../../src/cache/folder.js';
import { cacheBytes, keepWithin } from '../../src/cache/limit.js';
import { Mirror } from '../../src/git/mirror.js';
import { passagesIn, likelyBlocks, textIndexer } from '../../src/search/blocks.js';
import { withIndex } from '../../src/sessions/indexing.js';
import { withLock } from '../../src/system/lock.js';
import { bytesAt } from '../../src/system/sizes.js';
import { Machine, scratch } from '../support/machine.js';

async function withSessions() {
  const repo = await new Machine().repo();
  const sessions = [3, 2, 1].map((days) =>
    Object.assign(repo.session(), { time: Date.now() - days * 864e5 }).turn(
      `needle ${days}`,
      randomBytes(30_000).toString('hex'),
    ),
  );
  await repo.dx('import');
  const cache = (...parts) => join(repo.machine.dxHome, 'cache', ...parts);
  return { repo, sessions, cache, host: repo.context().host };
}

test('no limit changes an answer, and what needs the network stays', async () => {
  const { repo, cache, host } = await withSessions();
  await repo.dx('sync', 'push', scratch(), '--yes');
  const ask = async (folder) => [await folder.json('search', 'needle'), await folder.json('stats')];
  const answers = await ask(repo);
  await repo.dx('ui', '--no-open');
  for (const name of ['diffs/a', 'matches/a', 'records/a', 'edits/a.pack', 'unknown/deep/a'])
    repo.machine.write(`.dx/cache/${name}`, 'x');
  const synced = bytesAt(cache('sync'));
  expect(cacheBytes(host)).toBeGreaterThan(400_000);

  expect(await ask(repo.with({ DX_CACHE_LIMIT: '0' }))).toEqual(answers);

  expect([cacheBytes(host), bytesAt(cache('sync'))]).toEqual([0, synced]);
  expect(await ask(repo)).toEqual(answers);
  repo.write('.dx', 'cache_limit=0\n');
  repo.machine.write('.dx/config', 'cache_limit=lots\n');
  expect((await repo.dx('prune')).stderr).toMatch(
    /\.dx:1: cache_limit is for the whole machine[^]*cache_limit=lots is ignored/,
  );
  expect(cacheBytes(host)).toBeGreaterThan(100_000);
});

test('the least recently used goes first, and reading counts as use', async () => {
  const { host } = new Machine().context();
  const paths = ['diffs/read', 'matches/old', 'records/new'].map((name) => join(host.dxHome, 'cache', name));
  for (const [index, path] of paths.entries()) {
    await writeSealed(path, 'seal', 'x'.repeat(992));
    utimesSync(path, 1000 + index, 1000 + index);
  }
  readSealed(paths[0], 'seal');

  for (const [limit, left] of [
    [3000, [true, true, true]],
    [2999, [true, false, true]],
    [1000, [true, false, false]],
  ]) {
    await keepWithin(host, limit);
    expect(paths.map(existsSync)).toEqual(left);
  }
});

test('the viewer is whole when it opens, and later loses its oldest conversations first', async () => {
  const { repo, sessions, cache, host } = await withSessions();
  const built = () =>
    sessions.map(({ id }) => readdirSync(cache('viewer/dx-data')).some((name) => name.startsWith(id)));

  await repo.with({ DX_CACHE_LIMIT: '1kB' }).dx('ui', '--no-open');
  expect(built()).toEqual([true, true, true]);
  await keepWithin(host, cacheBytes(host) - 1);
  expect(built()).toEqual([false, true, true]);
  await repo.dx('ui', '--no-open');
  expect(built()).toEqual([true, true, true]);

  repo.machine.write(`.dx/cache/limit/viewer.${process.ppid}`, '');
  await keepWithin(host, 0);
  expect(built()).toEqual([true, true, true]);
});

test("the viewer's size is kept from one build to the next, and follows what a build adds", async () => {
  const { repo, cache } = await withSessions();
  const noted = () => Number(readFileSync(cache('limit/viewer'), 'utf8'));
  await repo.dx('ui', '--no-open');
  const first = bytesAt(cache('viewer'));
  repo.machine.write('.dx/cache/viewer/uncounted', 'x');
  await repo.dx('ui', '--no-open');
  expect([noted(), readdirSync(cache('limit'))]).toEqual([first, ['viewer']]);

  await repo.dx('snap', repo.session().turn('new').id);
  await repo.dx('ui', '--no-open');
  expect(noted()).toBe(bytesAt(cache('viewer')));
});

test('a reader whose cache is evicted under it still answers, and a writer keeps its files', async () => {
  const { repo, cache, host } = await withSessions();
  let runs = 0;
  const texts = await withIndex(
    repo.context(),
    textIndexer,
    () => true,
    async (index, rows) => {
      if (runs++ === 0) await keepWithin(host, 0);
      const blocks = rows
        .flatMap(({ id }) => index.partsOf(id))
        .flatMap((part) => likelyBlocks(index.packs, part, []));
      return blocks.flatMap((block) => passagesIn(index.packs, block)).map(({ text }) => text);
    },
  );
  expect([runs, texts.filter((text) => text.startsWith('needle'))]).toEqual([
    2,
    ['needle 1', 'needle 2', 'needle 3'],
  ]);

  const inUse = ['diffs/.a.1.dx-tmp', 'agents/opencode/log.jsonl'].map((name) =>
    repo.machine.write(`.dx/cache/${name}`, 'x'),
  );
  const before = bytesAt(cache('search'));
  await withLock(cache('search'), () => keepWithin(host, 0));
  expect([bytesAt(cache('search')), ...inUse.map(existsSync)]).toEqual([before, true, true]);
});

test("the hooks' work leaves the limit to the next command", async () => {
  const { repo, host } = await withSessions();
  await repo.dx('search', 'needle');
  const tight = repo.with({ DX_CACHE_LIMIT: '0' });
  await tight.dx('background');
  await tight.dx('sync', 'push', '--background');
  expect(cacheBytes(host)).toBeGreaterThan(100_000);
  await tight.dx('log');
  expect(cacheBytes(host)).toBe(0);
});

test('a mirror that only ever pushes stays packed', async () => {
  const machine = new Machine();
  const mirror = new Mirror(machine.context().host, join(machine.home, 'mirror'));
  await mirror.prepare();
  let tip;
  for (let push = 0; push < 30; push++) {
    const files = Array.from({ length: 32 }, (_, file) => [
      `sessions/${push}-${file}`,
      Buffer.from(`${push} ${file}`),
    ]);
    tip = await mirror.commit(tip, { remove: [], files });
    await mirror.setBranch('main', tip);
    await mirror.close();
  }
  const counts = await mirror.git.text(['count-objects', '-v']);
  expect(Number(/^count: (\d+)/.exec(counts)[1])).toBeLessThan(200);
  expect(Number(/^packs: (\d+)/m.exec(counts)[1])).toBeLessThan(10);
  await mirror.git.text(['fsck', '--full']);
  expect((await mirror.git.text(['ls-tree', '-r', 'main'])).trim().split('\n')).toHaveLength(960);
});
