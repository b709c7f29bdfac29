import { brotliDecompressSync } from 'node:zlib';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { namesIn } from '../../src/system/files.js';
import { Folder } from '../support/machine.js';
import { startRemote } from '../support/remotes.js';

/** Every blob in a repo, whether or not a commit leads to it. */
async function everythingIn(repo) {
  const blobs = (await repo.git('cat-file', '--batch-all-objects', '--batch-check')).match(/^\w+(?= blob)/gm);
  const contents = await Promise.all(
    blobs.map(async (blob) => (await repo.run('git', 'cat-file', 'blob', blob)).bytes),
  );
  return contents
    .map((bytes) => (bytes[0] === 123 && bytes[1] === 34 ? bytes : brotliDecompressSync(bytes)))
    .join();
}

const mirrorOf = (peer) => {
  const cache = join(peer.dxHome, 'cache/sync');
  return new Folder(
    peer,
    join(
      cache,
      namesIn(cache).find((name) => /^\w{16}$/.test(name)),
      'mirror',
    ),
  );
};

test('after a purge and a compaction no clone or mirror holds the session, and other machines carry on', async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  const [kept, gone] = [await laptop.talk('keep this'), await laptop.talk('regrettable')];
  await laptop.mark('rename', gone.id, 'regrettable name');
  await laptop.push();
  await desk.pull();
  await laptop.dx('drop', '--purge', '--yes', gone.id);
  await laptop.push();
  expect(await everythingIn(await remote.checkOut())).toContain('regrettable');

  await laptop.dx('sync', 'compact', remote.url);
  const later = await desk.talk('later');
  expect(await desk.push()).toMatchObject({ sent: [later.id], dropped: [gone.id], problems: [] });

  for (const repo of [await remote.checkOut(), mirrorOf(laptop), mirrorOf(desk)]) {
    const text = await everythingIn(repo);
    expect(text).toContain(kept.id);
    expect(text).not.toContain('regrettable');
  }
});

test('a push that lands while another machine compacts is not lost', async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk, fresh] = remote.peers('laptop', 'desk', 'fresh');
  const theirs = await desk.talk('just in time');
  await laptop.save(laptop.session().turn('old'), 'import');
  await laptop.push();

  // The question comes after the laptop has fetched and before it pushes.
  await laptop.sync({ pull: true, push: true, compact: true, confirm: async () => !!(await desk.push()) });

  expect(await remote.server.in('remote.git').git('rev-list', '--count', 'main')).toBe('1');
  expect((await fresh.pull()).received).toHaveLength(2);
  expect(await fresh.heads(theirs.id)).toEqual([theirs.text()]);
});

test.for(['folder', 'rsync'])(
  'in a %s target a drop takes its conflict copies along, and nothing beside it',
  async (kind, context) => {
    const remote = await startRemote(context, kind);
    const [laptop] = remote.peers('laptop');
    remote.drive.write('taxes.txt', 'mine');
    const { id } = await laptop.talk('regrettable');
    await laptop.push();
    const [path, bytes] = [...(await remote.files())].find(
      ([name]) => name.endsWith('.json') && name.includes(id),
    );
    remote.folder.write(path.replace('.json', " (Renée's copy) [1].json"), bytes);
    remote.folder.write('notes.txt', 'mine');

    await laptop.mark('drop', id);
    await laptop.push();

    expect([...(await remote.files()).values()].join()).not.toContain('regrettable');
    expect([remote.drive.read('taxes.txt'), remote.folder.read('notes.txt')]).toEqual(['mine', 'mine']);
  },
);
