import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import releases from '../releases.json';
import { memoryId } from '../../src/store/memories.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { setUp } from '../../src/sync/setup.js';
import { filesBelow } from '../../src/system/files.js';
import { Machine } from '../support/machine.js';
import { inProcess, settle, syncedPair } from '../support/pair.js';
import { KEYS } from '../support/secrets.js';
import { onWindows, ROOT } from '../support/tools.js';

const folderOf = (clone) => join(dirname(clone.session().path), 'memory');

const memoryOf = (clone) =>
  Object.fromEntries(
    filesBelow(folderOf(clone)).map((path) => [path, readFileSync(join(folderOf(clone), path), 'utf8')]),
  );

/** Writes or (with null) deletes memories, and saves the turn that did it. */
async function remember(clone, files, trigger = 'turn', where = clone) {
  mkdirSync(folderOf(clone), { recursive: true });
  for (const [path, text] of Object.entries(files)) {
    if (text === null) rmSync(join(folderOf(clone), path));
    else writeFileSync(join(folderOf(clone), path), text);
  }
  await clone.save(where.session().turn('Remember this'), trigger);
}

const sent = (target) => filesBelow(target).filter((path) => path.includes('memory-'));

async function sharing(files) {
  const pair = await syncedPair();
  await remember(pair.laptop, files);
  await settle(pair.laptop, pair.desk);
  expect(memoryOf(pair.desk)).toEqual(files);
  return pair;
}

test('a change on one side updates the other, a deletion stays, and none of it is a session', async () => {
  const { laptop, desk } = await sharing({ 'style.md': 'tabs', 'old.md': 'stale', 'empty.md': '' });

  await remember(desk, { 'style.md': 'spaces', 'old.md': null });
  await remember(laptop, {});
  await laptop.sync();
  expect((await desk.sync()).sent).toHaveLength(1);
  await laptop.pull();
  for (const clone of [laptop, desk])
    expect(memoryOf(clone)).toEqual({ 'style.md': 'spaces', 'empty.md': '' });

  await remember(laptop, { 'style.md': 'tabs', 'old.md': 'stale' });
  await settle(laptop, desk);
  expect(memoryOf(desk)).toEqual({ 'style.md': 'tabs', 'old.md': 'stale', 'empty.md': '' });
  expect(await desk.json('log', '-a')).toHaveLength(4);
});

test('changes on both sides are both kept, saved or not, and either machine can settle them', async () => {
  const { laptop, desk } = await sharing({ 'MEMORY.md': '- a\n- b\n', 'style.md': 'one', 'db.md': 'x' });
  await remember(laptop, { 'MEMORY.md': '- b\n- laptop\n', 'style.md': 'laptop', 'db.md': null });
  for (const [path, text] of [
    ['MEMORY.md', '- a\n- b\n- desk\n'],
    ['style.md', 'desk'],
    ['db.md', 'y'],
  ])
    writeFileSync(join(folderOf(desk), path), text);

  await laptop.push();
  await desk.pull();
  await settle(desk, laptop);

  const beside = Object.keys(memoryOf(desk)).find((path) => path.startsWith('style.from-laptop-'));
  const merged = { 'MEMORY.md': '- b\n- laptop\n- desk\n', 'style.md': 'desk', 'db.md': 'y' };
  for (const clone of [laptop, desk]) expect(memoryOf(clone)).toEqual({ ...merged, [beside]: 'laptop' });
  expect(desk.said.join()).toContain(beside);

  const settled = { 'style.md': 'both', 'MEMORY.md': '- desk\n' };
  await remember(laptop, { ...settled, [beside]: null });
  await settle(laptop, desk);
  expect(memoryOf(desk)).toEqual({ ...merged, ...settled });
});

test('an old copy brings nothing back, and a wiped folder or store deletes nothing', async () => {
  const { laptop, desk, origin, target } = await sharing({ 'style.md': 'one', 'old.md': 'stale' });
  await remember(laptop, { 'style.md': 'two', 'old.md': null });
  const third = inProcess(await new Machine('third').clone(origin), target);
  await remember(third, { 'style.md': 'one', 'old.md': 'stale' });
  rmSync(join(desk.machine.home, '.claude'), { recursive: true });
  await remember(desk, {});
  await settle(laptop, third);
  rmSync(laptop.machine.dxHome, { recursive: true });
  await remember(laptop, {});

  await settle(desk, laptop);

  for (const clone of [laptop, desk, third]) expect(memoryOf(clone)).toEqual({ 'style.md': 'two' });
});

test('an edit by hand goes with the next push, and an encrypted target shows nothing of it', async () => {
  const { laptop, desk, target } = await syncedPair();
  const setUpWith = (clone, request) =>
    clone.within(async (ctx) => setUp(ctx, await chooseTarget(ctx, target), request));
  await setUpWith(laptop, { encrypt: true });
  await setUpWith(desk, { keyFile: join(laptop.machine.dxHome, 'sync/key.txt') });
  await remember(laptop, { 'persimmon.md': 'one' });
  await settle(laptop, desk);

  writeFileSync(join(folderOf(desk), 'persimmon.md'), 'two');
  await desk.push();
  await laptop.pull();

  expect(memoryOf(laptop)).toEqual({ 'persimmon.md': 'two' });
  expect(
    filesBelow(target)
      .map((path) => path + readFileSync(join(target, path)))
      .join(),
  ).not.toMatch(/memory|persimmon/);
});

test("a worktree's session carries the memory of the main work tree", async () => {
  const { laptop, desk } = await syncedPair();
  await laptop.git('worktree', 'add', '-q', '../tree');
  await remember(laptop, { 'a.md': 'shared' }, 'turn', laptop.machine.in('tree'));
  await settle(laptop, desk);
  expect(memoryOf(desk)).toEqual({ 'a.md': 'shared' });
});

test('it stays here if the repo is excluded or only imported, or with carry_memory=false', async () => {
  const { laptop, desk, target } = await syncedPair();
  const configure = (clone, line) => clone.machine.write('.dx/config', `${line}\n`);
  await remember(laptop, { 'a.md': 'private' }, 'import');
  await laptop.sync();
  configure(laptop, 'carry_memory=false');
  await remember(laptop, {});
  await laptop.sync();
  for (const line of ['sync_exclude=project', `sync_exclude=${laptop.path}`, 'sync_only=another']) {
    configure(laptop, line);
    await remember(laptop, {});
    await laptop.sync();
  }
  expect(sent(target)).toEqual([]);

  configure(laptop, 'sync_only=project');
  configure(desk, 'carry_memory=false');
  await settle(laptop, desk);
  expect([sent(target).length, memoryOf(desk)]).toEqual([2, {}]);
});

test('a file with a secret is named and stays until the secret is out, and holds nothing else back', async () => {
  const { laptop, desk } = await sharing({ 'keys.md': 'none' });
  await remember(laptop, { 'keys.md': KEYS['GitHub token'], 'style.md': 'tabs' });
  await settle(laptop, desk);
  expect(memoryOf(desk)).toEqual({ 'keys.md': 'none', 'style.md': 'tabs' });
  expect(laptop.said[0]).toMatch(/keys\.md stays on this machine.*GitHub token/);
  expect(memoryOf(laptop)['keys.md']).toBe(KEYS['GitHub token']);

  await remember(laptop, { 'keys.md': 'in the vault' });
  await settle(laptop, desk);
  expect(memoryOf(desk)['keys.md']).toBe('in the vault');
});

test("a new repo at an old path does not send the old one's memory", async () => {
  const { laptop, target } = await syncedPair();
  await remember(laptop, { 'a.md': 'of the first' });
  rmSync(laptop.path, { recursive: true });
  laptop.machine.write('.dx/config', 'sync_exclude=origin\n');
  await laptop.machine.repo('project');
  await remember(laptop, {});
  await laptop.sync();
  expect([sent(target), laptop.said[0]]).toEqual([[], expect.stringContaining("was another repo's")]);
});

test.skipIf(onWindows)('a stored memory writes only Markdown files, and never through a link', async () => {
  const { laptop, desk } = await sharing({ 'a.md': 'one' });
  const outside = desk.machine.in('outside');
  symlinkSync(outside.path, join(folderOf(desk), 'linked'));
  await laptop.within(async (ctx) => {
    const id = memoryId('claude', (await ctx.checkout()).repo.keys);
    await ctx.store.write(id, async (writer) => {
      const [record] = writer.session.records.values();
      for (const path of ['linked/b.md', 'run.sh', '.hidden/c.md'])
        await writer.addRecord({ ...record, files: [{ ...record.files[0], path }] });
    });
  });
  await settle(laptop, desk);
  expect([memoryOf(desk), filesBelow(outside.path)]).toEqual([{ 'a.md': 'one' }, []]);
});

test('a machine on the release syncs a memory without showing it, and places it after an upgrade', async () => {
  const { laptop, desk, target } = await syncedPair();
  await remember(laptop, { 'a.md': 'one' });
  await laptop.sync();
  desk.machine.script = join(ROOT, '.cache/releases', Object.values(releases)[0], 'bin/dx.js');

  await desk.dx('sync', 'pull', target);
  expect(await desk.json('log', '-a')).toHaveLength(1);
  expect(await desk.json('sync', 'status', target)).toMatchObject({ ahead: 0, behind: 0, held: [] });
  expect((await desk.tryDx('doctor', '--verify')).stdout).toContain('1 session, all content verified');

  await desk.pull();
  expect(memoryOf(desk)).toEqual({ 'a.md': 'one' });
});
