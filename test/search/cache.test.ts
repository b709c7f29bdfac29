import {
  chmodSync,
  cpSync,
  existsSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeCorpus } from '../../scripts/bench/corpus.js';
import { drop } from '../../src/sessions/drop.js';
import { loadStats } from '../../src/stats/stats.js';
import { dropSession, reviveSession } from '../../src/store/marks.js';
import { Store } from '../../src/store/store.js';
import { filesBelow } from '../../src/system/files.js';
import { buildSite } from '../../src/viewer/site.js';
import { carry, twoClones } from '../support/carry.js';
import { find, saveAll, subagentLines } from '../support/history.js';
import { Machine, removeFolder } from '../support/machine.js';
import { ROOT } from '../support/tools.js';

const cacheOf = (home, name = '') => join(home.dxHome, 'cache', name);
const filesIn = (folder) => filesBelow(folder).map((path) => join(folder, path));
const texts = async (home, query) => (await find(home, query)).map(({ text }) => text).toSorted();
const chunksOf = (home) => filesIn(join(home.dxHome, 'data')).filter((path) => path.endsWith('.br'));

test('only what a session gained is read', async () => {
  const home = new Machine();
  const session = home.session().turn('wren 1', '.');
  await saveAll(home);
  await find(home, 'wren');
  await loadStats(home.context());
  const earlier = chunksOf(home);
  session.turn('wren 2', '.');
  await saveAll(home);

  for (const path of earlier) writeFileSync(path, 'unreadable');

  expect(await texts(home, 'wren')).toEqual(['wren 1', 'wren 2']);
  expect((await loadStats(home.context())).totals().replies).toBe(2);
});

test('many small changes leave few files', async () => {
  const home = new Machine();
  const session = home.session();
  for (let turn = 1; turn <= 25; turn++) {
    session.turn(`wren ${turn}`, '.');
    await saveAll(home);
    expect(await find(home, 'wren')).toHaveLength(turn);
  }
  expect(filesIn(cacheOf(home, 'search')).length).toBeLessThan(12);
});

test("a subagent's line that was half written when it was saved is found once it is whole", async () => {
  const home = new Machine();
  const lines = subagentLines(home, (agent) => agent.reply('wren 1').reply('wren 2'));
  const session = home.session().turn('.').side('subagents/agent-a.jsonl', lines.slice(0, -40));
  await saveAll(home);
  expect(await texts(home, 'wren')).toEqual(['wren 1']);

  session.side('subagents/agent-a.jsonl', lines).turn('.');
  await saveAll(home);

  expect(await texts(home, 'wren')).toEqual(['wren 1', 'wren 2']);
});

test('both heads are searched as they grow, and what they share is found and counted once', async () => {
  const [laptop, desk] = [new Machine('laptop'), new Machine('desk')];
  const here = laptop.session().turn('wren shared', '.');
  await saveAll(laptop);
  await carry(laptop, desk);
  desk.session(here.id).raw(here.bytes());
  const there = desk.session(here.id);
  for (const round of [1, 2]) {
    here.turn(`wren laptop ${round}`, '.');
    there.turn(`wren desk ${round}`, '.');
    await Promise.all([saveAll(laptop), saveAll(desk)]);
    await find(laptop, 'wren');
    await carry(desk, laptop);
    expect(await find(laptop, 'wren')).toHaveLength(1 + 2 * round);
    expect((await loadStats(laptop.context())).totals()).toMatchObject({
      replies: 1 + 2 * round,
      turns: 1 + 2 * round,
    });
  }
  expect(laptop.context().store.session(here.id).state.heads).toHaveLength(2);
});

test('a dropped session leaves no text in the caches, and comes back with undrop', async () => {
  const home = new Machine();
  const [gone] = ['wren', 'robin'].map((bird) =>
    home
      .session()
      .prompt(bird)
      .call('Write', { file_path: `${bird}.txt`, content: '' }),
  );
  await saveAll(home);
  const ctx = home.context();
  await Promise.all([find(home, 'wren'), loadStats(ctx)]);
  const holding = (word) =>
    ['search', 'stats'].filter((name) =>
      filesIn(cacheOf(home, name)).some((path) => readFileSync(path).includes(word)),
    );
  // As a killed process leaves it.
  writeFileSync(join(cacheOf(home, 'search'), 'orphan.pack'), 'wren');
  expect(holding('wren')).toEqual(['search', 'stats']);

  await dropSession(ctx.host, ctx.store, gone.id);

  expect([holding('wren'), holding('robin')]).toEqual([[], ['search', 'stats']]);
  expect(await find(home, 'wren')).toEqual([]);
  await reviveSession(ctx.host, ctx.store, gone.id);
  expect(await find(home, 'wren')).toHaveLength(2);

  await dropSession(ctx.host, new Store(ctx.host), gone.id);
  expect(await find(home, 'robin')).toHaveLength(2);
  expect(holding('wren')).toEqual([]);
});

test('a flipped byte, a cut, an emptied or a missing file of the cache changes no answer', async () => {
  const home = new Machine();
  home.session().turn('a wren', 'two wrens').call('Bash', { command: 'wren' }).result('wren');
  await saveAll(home);
  const answers = async () => [await find(home, 'wren'), (await loadStats(home.context())).totals()];
  const expected = await answers();
  const flip = (share) => (path) => {
    const bytes = readFileSync(path);
    bytes[Math.floor(bytes.length * share)] ^= 4;
    writeFileSync(path, bytes);
  };
  const harms = [
    ...Array.from({ length: 20 }, (_, index) => flip(index / 20)),
    (path) => truncateSync(path, statSync(path).size - 1),
    (path) => writeFileSync(path, Buffer.alloc(statSync(path).size)),
    (path) => truncateSync(path, 0),
    rmSync,
  ];

  for (const harm of harms) {
    for (const ending of ['.pack', 'manifest']) {
      const files = ['search', 'stats'].flatMap((name) => filesIn(cacheOf(home, name)));
      for (const path of files.filter((each) => each.endsWith(ending))) harm(path);
      expect(await answers()).toEqual(expected);
    }
  }
});

test('a damaged session is named, the others are searched, and it is tried again next time', async () => {
  const home = new Machine();
  const damaged = home.session().turn('.', 'wren 1');
  await saveAll(home);
  const [chunk] = chunksOf(home);
  const sound = readFileSync(chunk);
  home.session().turn('.', 'wren 2');
  await saveAll(home);
  writeFileSync(chunk, 'rot');

  const result = await home.tryDx('search', 'wren');

  expect(result).toMatchObject({ code: 3, stdout: expect.stringContaining('wren 2') });
  expect(result.stderr).toMatch(new RegExp(`${damaged.id}.*dx doctor`));
  writeFileSync(chunk, sound);
  expect(await texts(home, 'wren')).toEqual(['wren 1', 'wren 2']);
});

test('a store that takes no writes is still searched, new turns and all', async (context) => {
  if (process.platform === 'win32') context.skip('modes do not stop writes on Windows');
  const home = new Machine();
  const session = home.session().turn('.', 'wren 1');
  await saveAll(home);
  await find(home, 'wren');
  session.turn('.', 'wren 2');
  await saveAll(home);
  const manifest = readFileSync(cacheOf(home, 'search/manifest'));
  const folders = [cacheOf(home), cacheOf(home, 'search')];
  // Modes do not bind root, so it runs a copy of dx that all can read as another user.
  const isRoot = process.getuid() === 0;
  for (const name of ['bin', 'dist', 'package.json'])
    cpSync(join(ROOT, name), join(home.path, 'dx', name), { recursive: true });
  const asNobody = isRoot ? ['-r', home.write('nobody.cjs', 'process.setuid(65534)')] : [];
  if (isRoot) await home.run('chmod', '-R', 'a+rX', join(home.path, '..'));
  for (const folder of folders) chmodSync(folder, 0o555);

  const { stdout } = await home.run('node', ...asNobody, 'dx/bin/dx.js', 'search', 'wren').finally(() => {
    for (const folder of folders) chmodSync(folder, 0o700);
  });

  expect(stdout.match(/wren \d/g).toSorted()).toEqual(['wren 1', 'wren 2']);
  expect(readFileSync(cacheOf(home, 'search/manifest'))).toEqual(manifest);
});

test('after a kill in a first build on threads, several searches at once all give the whole answer', async () => {
  const home = new Machine();
  writeCorpus({ home: home.path, folders: [home.path], sessions: 12, bytes: 36e6 });
  await saveAll(home);
  const args = ['search', 'redirect', 'socket', '-n', '9999'];
  const expected = await home.json(...args);
  expect(expected.length).toBeGreaterThan(20);
  removeFolder(cacheOf(home, 'search'));

  const { child, done } = home.startDx(...args);
  await expect
    .poll(() => filesIn(cacheOf(home, 'search')).length, { interval: 5, timeout: 60_000 })
    .toBeGreaterThan(0);
  child.kill('SIGKILL');
  expect((await done).signal).toBe('SIGKILL');

  for (const hits of await Promise.all([1, 2, 3].map(() => home.json(...args))))
    expect(hits).toEqual(expected);
  expect(existsSync(cacheOf(home, 'search.lock'))).toBe(false);
});

test('a drop that arrives from another machine leaves the text nowhere but in the trash', async () => {
  const [laptop, desk] = [new Machine(), new Machine()];
  const gone = laptop.session().turn('wren');
  laptop.session().turn('robin');
  await saveAll(laptop);
  await carry(laptop, desk);
  await Promise.all([
    find(desk, 'wren'),
    buildSite(desk.context()),
    desk.dx('resume', gone.id, '--in', 'codex', '--print'),
  ]);
  desk.write('.dx/cache/of-another-version/text', 'wren');
  const holding = (word) =>
    filesBelow(desk.dxHome).filter(
      (path) => !path.startsWith('data/trash') && desk.read(`.dx/${path}`).includes(word),
    );
  expect(holding('wren').length).toBeGreaterThan(4);

  await drop(laptop.context(), [gone], true);
  await carry(laptop, desk);

  expect(holding('wren')).toEqual([]);
  expect(holding('robin')).toContain('cache/viewer/dx-data/list.js');
});

test('another build reads every session again', async () => {
  const home = new Machine();
  home.session().turn('wren');
  await saveAll(home);
  await loadStats(home.context());
  for (const path of chunksOf(home)) writeFileSync(path, 'unreadable');
  const { self } = home.context().host;

  const unreadableTo = async (build) =>
    (await loadStats(home.context({ self: { ...self, build } }))).read.unreadable;

  expect(await unreadableTo(self.build)).toHaveLength(0);
  expect(await unreadableTo('next')).toHaveLength(1);
});

test('an import goes by the store, though the cache is newer', async () => {
  const home = new Machine();
  const [data, backup] = [join(home.dxHome, 'data'), join(home.path, 'backup')];
  const session = home.session().turn('First');
  await saveAll(home);
  cpSync(data, backup, { recursive: true });
  session.turn('Second');
  await saveAll(home);
  removeFolder(data);
  cpSync(backup, data, { recursive: true });

  expect(await saveAll(home)).toMatchObject({ updated: 1 });
});

test('deleting the cache changes no answer, and a clone is still found from outside it', async () => {
  const { laptop, desk } = await twoClones(['same', 'same']);
  const web = laptop.in('web');
  const session = web
    .session()
    .prompt('Go')
    .call('Write', { file_path: join(web.path, 'index.js'), content: '' });
  await saveAll(laptop);
  await loadStats(laptop.context());
  await carry(laptop, desk);
  desk.session(session.id).raw(session.bytes());
  desk.session(session.id).turn('Go on');
  await saveAll(desk);
  await carry(desk, laptop);
  session.remove();
  laptop.session().bookkeeping();
  const answers = async () => [
    (await loadStats(laptop.context())).file(),
    await find(laptop, 'go'),
    (await laptop.dx('enable')).stderr,
  ];
  const warm = await answers();

  removeFolder(cacheOf(laptop.machine));

  expect((await laptop.machine.json('resume', session.id)).cwd).toBe(laptop.path);
  expect(await answers()).toEqual(warm);
  expect(warm[0]).toMatchObject([{ file: 'web/index.js' }]);
});
