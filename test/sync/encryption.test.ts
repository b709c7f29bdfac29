import { execFileSync } from 'node:child_process';
import { createDecipheriv, hkdfSync } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { removeFolder } from '../support/machine.js';
import { startRemote } from '../support/remotes.js';
import { KEYS } from '../support/secrets.js';
import { needs } from '../support/tools.js';

test.for(['git', 'folder', 'rsync'])(
  'an encrypted %s target shows nothing, and a turn adds two files',
  async (kind, context) => {
    const remote = await startRemote(context, kind);
    const [laptop, desk] = remote.peers('laptop', 'desk');
    const repo = await laptop.repo('moonshot');
    const session = await laptop.save(repo.session().turn(`Fix the login with ${KEYS['AWS key']}`));
    await laptop.mark('rename', session.id, 'codename');

    expect((await laptop.dx('sync', 'setup', remote.url, '--encrypt')).stdout).toMatch(
      /Made the key[^]*--key-file/,
    );
    expect(await laptop.push()).toMatchObject({ sent: [session.id], held: [] });
    const before = await remote.files();
    session.turn('two');
    await laptop.push();

    const after = await remote.files();
    expect(after.size).toBe(before.size + 2);
    for (const [path, bytes] of before) expect(after.get(path)).toEqual(bytes);
    const visible = [...after].map(([path, bytes]) => path + bytes.toString('latin1')).join();
    const hashes = laptop.stored(session.id).names.map((name) => name.slice(0, 12));
    for (const word of [
      'login',
      'moonshot',
      'codename',
      'laptop',
      'branch',
      session.id.slice(0, 8),
      ...hashes,
    ])
      expect(visible).not.toContain(word);

    await desk.dx(
      'sync',
      'setup',
      remote.url,
      '--key-file',
      desk.write('key.txt', readFileSync(laptop.keyFile)),
    );
    expect(await desk.heads(session.id)).toEqual([session.text()]);
  },
);

test('the stock age program unwraps the data key, and the files open as the manual says', async (context) => {
  const [age, keygen] = [needs(context, 'age'), needs(context, 'age-keygen')];
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  const keyFile = join(laptop.path, 'own-key.txt');
  execFileSync(keygen, ['-o', keyFile], { env: laptop.env, stdio: 'ignore' });
  const { id } = await laptop.talk('one');
  await laptop.setUp({ keyFile });
  await laptop.push();

  const dataKey = execFileSync(age, ['-d', '-i', laptop.keyFile, join(remote.folder.path, 'key.age')], {
    env: laptop.env,
  });

  const [path, sealed] = [...(await remote.files())].find(([name]) => name.endsWith('.record'));
  const decipher = createDecipheriv(
    'aes-256-gcm',
    Buffer.from(hkdfSync('sha256', dataKey, '', 'dx 1 files', 32)),
    sealed.subarray(0, 12),
  );
  decipher.setAAD(Buffer.from(path)).setAuthTag(sealed.subarray(-16));
  const name = laptop.stored(id).names.find((each) => each.endsWith('.json'));
  expect(`${decipher.update(sealed.subarray(12, -16))}${decipher.final()}`).toBe(
    `${id}/${name}\n${await laptop.stored(id).stored(name)}`,
  );
});

test('a missing, wrong or mangled key is a clear error that changes nothing', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop, desk] = remote.peers('laptop', 'desk');
  const [stranger] = (await startRemote(context, 'folder')).peers('stranger');
  for (const peer of [laptop, stranger]) await peer.setUp({ encrypt: true });
  for (const peer of [laptop, desk]) await peer.talk('one');
  await laptop.push();
  const before = await remote.files();

  await expect(desk.push()).rejects.toThrow(/is encrypted, and this machine has no key.*--key-file/);
  await expect(desk.setUp({ encrypt: true })).rejects.toThrow(/has no key/);
  await expect(desk.setUp({ keyFile: stranger.keyFile })).rejects.toThrow(/encrypted with another key/);
  const mangled = desk.write('key.txt', laptop.read('.dx/sync/key.txt').replace(/.\n$/, ''));
  await expect(desk.setUp({ keyFile: mangled })).rejects.toThrow(/holds no sound age key/);
  rmSync(laptop.keyFile);
  await expect(laptop.push()).rejects.toThrow(/its key .* is missing/);

  expect([desk.has('.dx/config'), desk.has('.dx/sync/key.txt')]).toEqual([false, false]);
  expect(await remote.files()).toEqual(before);
});

test('a machine that encrypts never sends plain text, whatever the remote says', async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  await laptop.setUp({ encrypt: true });
  const { id } = await laptop.talk('one');
  await laptop.push();
  await laptop.talk('two');

  await remote.tamper((clone) => clone.write('dx-remote.json', '{"format":1}'));
  removeFolder(join(laptop.dxHome, 'cache'));
  await expect(laptop.push()).rejects.toThrow(/never syncs in plain text/);

  await remote.tamper((clone) => clone.git('rm', '-q', 'dx-remote.json', 'key.age'));
  await expect(desk.push()).rejects.toThrow(/is encrypted/);
  await laptop.push();
  expect([...(await remote.files()).keys()].slice(0, 2)).toEqual(['dx-remote.json', 'key.age']);

  await remote.server.in('remote.git').git('update-ref', '-d', 'refs/heads/main');
  expect((await laptop.push()).sent).toHaveLength(2);
  expect([...(await remote.files()).keys()].join()).not.toContain(id);
});

test('a machine that got its key and config as dotfiles never follows a target back to plain text', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop, desk] = remote.peers('laptop', 'desk');
  await laptop.setUp({ encrypt: true });
  desk.write('.dx/sync/key.txt', laptop.read('.dx/sync/key.txt'));
  await desk.talk('one');
  await desk.push();

  remote.folder.write('dx-remote.json', '{"format":1}');
  await expect(desk.push()).rejects.toThrow(/never syncs in plain text/);

  removeFolder(remote.folder.path);
  await desk.setUp({ encrypt: false });
  expect((await desk.push()).sent).toHaveLength(1);
});

test('an encrypted file that was altered or moved is refused, and repaired', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop, desk] = remote.peers('laptop', 'desk');
  await laptop.setUp({ encrypt: true });
  for (const prompt of ['one', 'two']) await laptop.talk(prompt);
  await laptop.push();
  const [[first, bytes], [second]] = [...(await remote.files())].filter(([path]) => path.endsWith('.chunk'));
  remote.folder.write(second, bytes);
  remote.folder.write(first, bytes.subarray(0, 5));

  const { pulled } = await desk.setUp({ keyFile: laptop.keyFile });
  expect(pulled.problems.map(({ fault }) => fault)).toEqual(['damaged', 'damaged']);

  await laptop.push();
  expect(await desk.pull()).toMatchObject({ received: { length: 2 }, problems: [] });
});

test.for(['git', 'folder', 'rsync'])(
  'a plain %s target becomes an encrypted one, with every session',
  async (kind, context) => {
    const remote = await startRemote(context, kind);
    const [laptop, desk, fresh] = remote.peers('laptop', 'desk', 'fresh');
    const [theirs, leaky] = [
      await desk.save(desk.session().turn('from the desk'), 'import'),
      await laptop.talk(KEYS['npm token']),
    ];
    await desk.push({ confirm: async () => true });

    await laptop.dx('sync', 'setup', remote.url, '--encrypt', '--yes');

    const names = remote.repo
      ? await remote.server.in('remote.git').git('log', '--all', '--name-only')
      : (await remote.folder.run('ls', '-R')).stdout;
    expect(names).not.toContain(theirs.id);
    const { pulled } = await fresh.setUp({ keyFile: laptop.keyFile });
    expect(pulled.received.toSorted()).toEqual([theirs.id, leaky.id].toSorted());
  },
);
