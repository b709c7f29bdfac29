import { readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { drop } from '../../src/sessions/drop.js';
import { snap } from '../../src/capture/snap.js';
import { sha256 } from '../../src/system/hash.js';
import { carry } from '../support/carry.js';
import { expectSoundStore, savedText } from '../support/faults.js';
import { Machine } from '../support/machine.js';
import { spoolOf } from '../support/spool.js';
import { needs, onWindows } from '../support/tools.js';

async function withOneSession() {
  const repo = await new Machine().repo();
  const session = repo.session().turn('the title');
  await repo.dx('snap');
  return { repo, session, index: join(repo.machine.dxHome, 'data/sessions.tsv') };
}

test('twenty snaps and commits at once, while the transcript grows, lose nothing', async () => {
  const repo = await new Machine().repo();
  await repo.dx('enable');
  const session = repo.session().turn('first');
  const trees = [];
  for (let index = 0; index < 10; index++) {
    await repo.git('worktree', 'add', '-q', '--detach', `../tree-${index}`);
    trees.push(repo.machine.in(`tree-${index}`).with(session.shell.extraEnv));
  }
  const others = Array.from({ length: 5 }, (_, index) => repo.session().turn(`other ${index}`));
  // In two writes, so that some snaps meet half a line.
  const halves = ['{"type":"user","message":', '{"content":"more"}}\n'];
  let writes = 0;
  const appending = setInterval(() => session.raw(halves[writes++ % 2]), 20);

  const snaps = [...others, ...others.map(() => session)].map(({ id }) => repo.dx('snap', id));
  const [shas] = await Promise.all([
    Promise.all(trees.map((tree, index) => tree.commit(`Commit ${index}`))),
    ...snaps,
  ]).finally(() => clearInterval(appending));
  if (writes % 2) session.raw(halves[1]);
  const saved = await repo.json('snap', session.id);

  expect([saved.heads, saved.commits.map(({ sha }) => sha).toSorted()]).toEqual([1, shas.toSorted()]);
  for (const each of [session, ...others]) expect(await savedText(repo, each.id)).toBe(each.text());
  await expect.poll(() => spoolOf(repo), { timeout: 30_000 }).toEqual([]);
  await expectSoundStore(repo);
});

test.for([
  ['deleted', (index) => rmSync(index)],
  ['emptied', (index) => writeFileSync(index, '')],
  [
    'edited to the same length',
    (index) => writeFileSync(index, readFileSync(index, 'utf8').replace('the title', 'a mistake')),
  ],
  [
    'saved by a spreadsheet',
    (index) =>
      writeFileSync(index, `\ufeff${readFileSync(index, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le'),
  ],
])('an index that was %s is rebuilt', async ([, harm]) => {
  const { repo, index } = await withOneSession();
  const [before, listed] = [readFileSync(index, 'utf8'), await repo.json('log')];
  harm(index);
  expect([await repo.json('log'), readFileSync(index, 'utf8')]).toEqual([listed, before]);
});

test('a deleted cache costs nothing but time', async () => {
  const { repo, session } = await withOneSession();
  const answers = async () => [
    await repo.json('log', '-r'),
    await repo.json('search', 'title'),
    await repo.json('stats'),
    await repo.machine.json('resume', session.id),
  ];
  const before = await answers();
  rmSync(join(repo.machine.dxHome, 'cache'), { recursive: true });
  expect(await answers()).toEqual(before);
});

test.skipIf(onWindows)(
  'a read-only store can be read, even with no index, and saving says why it cannot',
  async (context) => {
    const { repo, session, index } = await withOneSession();
    const text = session.text();
    // Root writes anywhere until it gives up the right to.
    const asUser =
      process.getuid() === 0
        ? [needs(context, 'setpriv'), '--bounding-set=-dac_override', '--inh-caps=-dac_override']
        : ['env'];
    const dx = (...args) =>
      repo.start(asUser[0], [...asUser.slice(1), process.execPath, repo.machine.script, ...args]).done;
    rmSync(index);
    await repo.run('chmod', '-R', 'a-w', repo.machine.dxHome);
    session.turn('more');
    try {
      expect(await dx('log')).toMatchObject({ code: 0, stdout: expect.stringContaining('the title') });
      expect(await dx('export', session.id, '--format', 'raw')).toMatchObject({ code: 0, stdout: text });
      expect(await dx('snap')).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/^dx: Permission was denied.*\.dx.*\n$/),
      });
    } finally {
      await repo.run('chmod', '-R', 'u+w', repo.machine.dxHome);
    }
    expect((await repo.json('snap')).messages).toBe(4);
  },
);

test('a line past every limit, deep nesting and bad bytes are all saved and restored as they are', async () => {
  const repo = await new Machine().repo();
  const session = repo
    .session()
    .turn('one')
    .prompt('x'.repeat(50e6))
    .raw(`${'['.repeat(100_000)}${']'.repeat(100_000)}\n`)
    .raw(Buffer.from([0xff, 0, 13, 10]))
    .turn('two');
  const hash = sha256(session.bytes());
  expect((await repo.json('snap')).messages).toBe(5);
  session.remove();
  await repo.dx('resume', session.id, '--print');
  expect(sha256(session.bytes())).toBe(hash);
});

test('records and fields of a later version are kept, and travel', async () => {
  const { repo, session } = await withOneSession();
  const later = [
    { kind: 'bookmark' },
    { kind: 'name', at: new Date().toISOString(), machine: 'm', name: 'named', replaces: [], colour: 'red' },
  ].map((record) => Buffer.from(JSON.stringify(record)));
  await repo
    .context()
    .store.write(session.id, (writer) =>
      Promise.all(later.map((bytes) => writer.receive(`${sha256(bytes)}.json`, bytes))),
    );
  const desk = new Machine('desk');
  await carry(repo, desk);
  const arrived = desk.context().store.session(session.id);
  expect([
    arrived.state.name,
    ...(await Promise.all(later.map((bytes) => arrived.stored(`${sha256(bytes)}.json`)))),
  ]).toEqual(['named', ...later]);
});

test('the trash keeps a session for 30 days', async () => {
  const { repo, session } = await withOneSession();
  await drop(repo.context(), [session], false);
  const { trash } = repo.context().store;
  const afterDays = async (days) => {
    const then = new Date(Date.now() - days * 864e5);
    utimesSync(trash.session(session.id).folder, then, then);
    await snap(repo.context(), { ref: repo.session().turn('other').id, code: false });
    return trash.ids();
  };
  expect([await afterDays(29), await afterDays(31)]).toEqual([[session.id], []]);
});
