import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliCompressSync, constants } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CHUNK_LIMIT } from '../../src/store/format.js';
import { plain } from '../../src/sync/codec.js';
import { checkTarget, refetch } from '../../src/sync/status.js';
import { filesBelow } from '../../src/system/files.js';
import { sha256 } from '../../src/system/hash.js';
import { removeFolder } from '../support/machine.js';
import { startRemote } from '../support/remotes.js';
import { onWindows } from '../support/tools.js';

const fileOf = (peer, id, suffix) =>
  plain.pathOf(
    id,
    peer.stored(id).names.find((name) => name.endsWith(suffix)),
  );

function flipByte(path) {
  const bytes = readFileSync(path);
  bytes[bytes.length >> 1] ^= 1;
  rmSync(path);
  writeFileSync(path, bytes);
}

function replaceWith(path, make, content) {
  removeFolder(path);
  make(path, content);
}

const replaceWithLink = (path, destination) => replaceWith(path, () => symlinkSync(destination, path));

/** By name: the fault that a pull reports, and the harm, given the paths of a record and a chunk. */
const harms = {
  'a flipped byte in a chunk': ['damaged', ({ chunk }) => flipByte(chunk)],
  'a flipped byte in a record': ['damaged', ({ record }) => flipByte(record)],
  'a missing chunk': ['incomplete', ({ chunk }) => rmSync(chunk)],
  'a chunk that inflates past its limit': [
    'damaged',
    ({ chunk }) =>
      writeFileSync(
        chunk,
        brotliCompressSync(Buffer.alloc(4 * CHUNK_LIMIT), {
          params: { [constants.BROTLI_PARAM_QUALITY]: 1 },
        }),
      ),
  ],
  'a file past the limit': [
    expect.stringMatching(/damaged|irregular/),
    ({ chunk }) => writeFileSync(chunk, Buffer.alloc(2 * CHUNK_LIMIT)),
  ],
  'a file for a folder': [undefined, ({ chunk }) => replaceWith(dirname(chunk), writeFileSync, '')],
  ...(!onWindows && {
    'a link for a file': [
      'irregular',
      ({ chunk, outside }) => replaceWithLink(chunk, join(outside, 'precious')),
    ],
    'a link for a folder': ['irregular', ({ chunk, outside }) => replaceWithLink(dirname(chunk), outside)],
  }),
};

describe.for(['git', 'folder', 'rsync'])('%s', (kind) => {
  test('good sessions arrive, bad ones are named, and a good copy repairs them', async (context) => {
    const remote = await startRemote(context, kind);
    const [laptop, desk] = remote.peers('laptop', 'desk');
    const outside = remote.server.in('outside');
    outside.write('precious', 'mine');
    const good = await laptop.talk('good');
    const bad = await Promise.all(Object.keys(harms).map((name) => laptop.talk(name)));
    await laptop.push();
    await remote.tamper(({ path }) => {
      Object.values(harms).forEach(([, harm], index) => {
        const [record, chunk] = ['.json', '.br'].map((suffix) =>
          join(path, fileOf(laptop, bad[index].id, suffix)),
        );
        harm({ record, chunk, outside: outside.path });
      });
    });

    const pulled = await desk.tryDx('sync', 'pull', remote.url);

    expect(pulled.code).toBe(3);
    for (const [index, [fault]] of Object.values(harms).entries())
      if (fault) expect(pulled.stderr).toContain(bad[index].id);
    expect((await desk.json('log')).map(({ id }) => id)).toEqual([good.id]);
    const faults = new Map((await desk.pull()).problems.map(({ folder, fault }) => [folder, fault]));
    expect(bad.map(({ id }) => faults.get(plain.folderOf(id)))).toEqual(
      Object.values(harms).map(([fault]) => fault),
    );

    expect(await laptop.sync()).toMatchObject({ problems: [] });
    expect(await desk.pull()).toMatchObject({ problems: [] });
    for (const { id } of bad) expect(desk.stored(id).names).toEqual(laptop.stored(id).names);
    expect([readdirSync(outside.path), outside.read('precious')]).toEqual([['precious'], 'mine']);
  });

  test('a newer format is refused by name, untouched', async (context) => {
    const remote = await startRemote(context, kind);
    const [laptop] = remote.peers('laptop');
    await laptop.push();
    await remote.tamper((folder) => folder.write('dx-remote.json', '{"format":2}'));
    await laptop.talk('one');

    await expect(laptop.sync()).rejects.toThrow(/has format 2.*upgrade dx/);
    expect([...(await remote.files()).keys()]).toEqual(['dx-remote.json']);
  });
});

test('a record that names a path outside its session never enters the store', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop, desk] = remote.peers('laptop', 'desk');
  const { id } = await laptop.save(laptop.session().turn('one').side('side.txt', 'x'));
  await laptop.push();
  const record = remote.folder.read(fileOf(laptop, id, '.json')).replace('side.txt', '../../../.bashrc');
  remote.folder.write(plain.pathOf(id, `${sha256(record)}.json`), record);

  expect(await desk.pull()).toMatchObject({ received: [id], problems: [{ id, fault: 'damaged' }] });
  expect(desk.stored(id).names).toEqual(laptop.stored(id).names);
});

test('a git tree with .. in it is named, not followed, and mended by a push', async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  await desk.git('config', '--global', 'transfer.fsckObjects', 'true');
  const { id } = await laptop.talk('one');
  await laptop.push();
  const bare = remote.server.in('remote.git');
  const tree = async (input) =>
    (await bare.start('git', ['mktree'], { input: `${input}\n` }).done).stdout.trim();
  const root = await bare.git('rev-parse', 'main^{tree}');
  const sessions = await tree(`${await bare.git('ls-tree', 'main:sessions')}\n040000 tree ${root}\t..`);
  const top = await tree(
    (await bare.git('ls-tree', 'main')).replace(/\w+\tsessions/, `${sessions}\tsessions`),
  );
  await bare.git(
    'update-ref',
    'refs/heads/main',
    await bare.git('commit-tree', '-p', 'main', '-m', 'Tamper', top),
  );

  expect(await desk.pull()).toMatchObject({
    received: [id],
    problems: [{ fault: 'irregular', folder: 'sessions/..' }],
  });
  await laptop.push();
  expect(await desk.pull()).toMatchObject({ problems: [] });
});

test('rewritten history takes nothing from the store, and a push puts back what it lost', async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  await laptop.talk('one');
  await laptop.push();
  const lost = await laptop.talk('two');
  await laptop.push();
  await remote.server.in('remote.git').git('update-ref', 'refs/heads/main', 'main~');

  expect(await laptop.pull()).toMatchObject({ problems: [{ id: lost.id, fault: 'lost' }] });
  expect(await laptop.push()).toMatchObject({ sent: [lost.id], problems: [] });
  await desk.pull();
  expect(await desk.heads(lost.id)).toEqual([lost.text()]);
});

test('a folder that fills late, out of order and with conflict copies never shows half a snapshot', async (context) => {
  const [here, there] = [await startRemote(context, 'folder'), await startRemote(context, 'folder')];
  const [[laptop], [desk]] = [here.peers('laptop'), there.peers('desk')];
  const session = laptop.session();
  const versions = [];
  for (const prompt of ['one', 'two', 'three'])
    versions.push((await laptop.save(session.turn(prompt))).text());
  await laptop.push();

  // The marker sorts first, so it comes last.
  for (const [path, bytes] of [...(await here.files())].toReversed()) {
    there.folder.write(path.replace(/\.\w+$/, " (laptop's conflicted copy)$&"), 'other');
    there.folder.write(`${dirname(path)}/.syncthing.${sha256(path)}.tmp`, 'part');
    for (const part of [bytes.subarray(0, 9), bytes]) {
      there.folder.write(path, part);
      await desk.pull();
      for (const head of await desk.heads(session.id)) expect(versions).toContain(head);
    }
  }

  expect(await desk.sync()).toMatchObject({ sent: [], problems: [] });
  expect(await desk.heads(session.id)).toEqual([session.text()]);
});

test('a file that the drive cannot read costs that session alone', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop, desk] = remote.peers('laptop', 'desk');
  const [good, bad] = [await laptop.talk('one'), await laptop.talk('two')];
  await laptop.push();
  desk.write(
    'bad-sector.cjs',
    `const fs = require('fs').promises, { readFile } = fs;
    const error = Object.assign(new Error('EIO: i/o error, read'), { code: 'EIO' });
    fs.readFile = (path, ...rest) => (/dx-sessions.*${bad.id}.*br$/.test(path) ? Promise.reject(error) : readFile(path, ...rest));`,
  );

  const pulled = await desk
    .with({ NODE_OPTIONS: '--require ./bad-sector.cjs' })
    .tryDx('sync', 'pull', remote.url);

  expect(pulled).toMatchObject({ code: 3, stderr: expect.stringContaining(`${bad.id} is damaged`) });
  expect(await desk.heads(good.id)).toEqual([good.text()]);
  expect(await desk.pull()).toMatchObject({ received: [bad.id], problems: [] });
});

test('a chunk that rotted here is never sent, and comes back from the target', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [[laptop], other] = [remote.peers('laptop'), await startRemote(context, 'folder')];
  const session = await laptop.talk('one');
  const { id } = session;
  await laptop.setUp();
  await laptop.push();
  const [text, name] = [session.text(), laptop.stored(id).names.find((each) => each.endsWith('.br'))];
  session.remove();
  flipByte(join(laptop.stored(id).folder, name));

  laptop.url = other.url;
  expect(await laptop.push()).toMatchObject({ sent: [], held: [{ id, reason: 'damaged' }] });

  const unknown = `${sha256('')}.br`;
  expect(await checkTarget(laptop.ctx)).toEqual({ label: remote.url, encrypted: false });
  expect(await refetch(laptop.ctx, new Map([[id, [name, unknown]]]))).toEqual(new Map([[id, [unknown]]]));
  expect(await laptop.heads(id)).toEqual([text]);
});

test('a deleted store, a deleted cache and a damaged mirror all mend themselves', async (context) => {
  const [laptop] = (await startRemote(context)).peers('laptop');
  const session = await laptop.talk('one');
  await laptop.push();
  const [data, cache] = ['data', 'cache/sync'].map((name) => join(laptop.dxHome, name));

  removeFolder(data);
  expect(await laptop.pull()).toMatchObject({ received: [session.id] });
  removeFolder(cache);
  expect(await laptop.sync()).toMatchObject({ sent: [], received: [], problems: [] });
  for (const path of filesBelow(cache).filter((each) => /objects|ledger/.test(each)))
    flipByte(join(cache, path));
  session.turn('two');
  expect(await laptop.sync()).toMatchObject({ sent: [session.id], problems: [] });
});
