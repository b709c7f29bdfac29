import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Exclusion } from '../../src/sync/exclusion.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { redact } from '../../src/sync/redact.js';
import { syncStatus } from '../../src/sync/status.js';
import { Machine, removeFolder } from '../support/machine.js';
import { startRemote } from '../support/remotes.js';
import { KEYS } from '../support/secrets.js';
import { dxInTerminal } from '../support/tmux.js';

async function repoWithRemote(peer, name) {
  const repo = await peer.repo(name);
  await repo.git('remote', 'add', 'origin', `git@forge.invalid:acme/${name}.git`);
  return repo;
}

test('the first push after an import says how many sessions from which repos, and asks', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  const [shop, blog] = [await repoWithRemote(laptop, 'shop'), await repoWithRemote(laptop, 'blog')];
  const imported = [shop, shop, blog].map((repo) => repo.session().turn('long ago'));
  await laptop.dx('import');
  const snapped = await laptop.talk('by hand');
  imported[0].turn('a turn that only a refresh saves');

  const unasked = await laptop.tryDx('sync', 'push', remote.url);
  expect(unasked).toMatchObject({ code: 3, stdout: expect.stringContaining('Sent 1 session') });
  expect(unasked.stderr).toMatch(
    /3 imported sessions.*\n +2 +forge.invalid\/acme\/shop\n +1 +forge.invalid\/acme\/blog\n[^]*--yes/,
  );
  expect([...(await remote.files()).keys()].filter((path) => !path.includes(snapped.id))).toEqual([
    'dx-remote.json',
  ]);
  expect(await laptop.push({ confirm: async () => false })).toMatchObject({ sent: [], held: { length: 3 } });

  const terminal = dxInTerminal(context, laptop, ['sync', 'push', remote.url]);
  await terminal.sees('Send them?');
  terminal.press('y', 'Enter');
  await terminal.sees(/Sent 3 sessions[^]*\[exit 0\]/);

  imported[1].turn('more');
  expect(await laptop.push()).toMatchObject({ sent: [imported[1].id], held: [] });
});

test('an imported session that was dropped and brought back still waits for agreement', async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  const { id } = await laptop.save(laptop.session().turn('long ago'), 'import');
  await laptop.mark('drop', id);
  await laptop.push();
  await laptop.mark('undrop', id);

  expect(await laptop.push()).toMatchObject({ sent: [], held: [{ id, reason: 'imported' }] });
});

test.for(['shop', 'acme/shop', 'https://forge.invalid/acme/Shop.git', 'forge.invalid/*/sh*p', '~/shop'])(
  'sync_exclude=%s keeps that repo here, its drops too',
  async (entry, context) => {
    const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
    const [shop, workshop] = [await repoWithRemote(laptop, 'shop'), await repoWithRemote(laptop, 'workshop')];
    laptop.write('.dx/config', `sync_exclude=${entry}\n`);
    const [secret, other] = [shop.in('src').session().turn('a'), workshop.session().turn('b')];
    for (const session of [secret, other]) await laptop.save(session);

    expect(await laptop.push()).toMatchObject({ sent: [other.id], held: [] });
    await laptop.mark('drop', secret.id);
    expect(await laptop.push()).toMatchObject({ sent: [] });
  },
);

test.each([
  ['forge.invalid/acme', { repo: 'shop', keys: ['forge.invalid/acme/shop'] }, true],
  ['acme', { repo: 'shop', keys: ['forge.invalid/acme/shop'] }, false],
  ['~\\clients', { cwd: 'c:\\users\\me\\Clients\\shop' }, true],
  ['/d/clients', { cwd: 'D:\\clients\\shop' }, true],
  ['D:/clients', { cwd: 'D:\\clients2\\shop' }, false],
])('on Windows, sync_exclude=%s and %j: %s', (entry, place, covered) => {
  const ctx = new Machine().context({ platform: 'win32', home: 'C:\\Users\\me' });
  const row = { id: 'a', status: 'live', repo: 'other', keys: [], cwd: '', ...place };
  expect(new Exclusion(ctx, [entry]).coversRow(row)).toBe(covered);
});

test("sync_exclude in a repo's own .dx holds wherever the push is run from", async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  const shop = await laptop.repo('shop');
  shop.write('.dx', 'sync_exclude=shop\n');
  await laptop.save(shop.session().turn('a'));

  expect(await laptop.push()).toMatchObject({ sent: [], held: [] });
});

/** Each makes a session that has to do with `~/clients/shop`, which has no remote, and returns it. */
const strays = {
  'went on in another repo': async (peer, shop) => {
    const session = await peer.save(shop.session().turn('a'));
    const other = await peer.repo('other');
    const text = session.text();
    session.remove();
    return peer.save(other.session(session.id).raw(text).turn('b'));
  },
  'was imported after the repo was deleted': (peer, shop) => {
    const session = shop.in('src').session().turn('a');
    removeFolder(shop.path);
    return peer.save(session, 'import');
  },
  'ran in a worktree elsewhere': async (peer, shop) => {
    await shop.git('worktree', 'add', '-q', join(peer.path, 'elsewhere'));
    return peer.save(peer.in('elsewhere').session().turn('a'));
  },
  'is a copy of one that went on in another repo': async (peer, shop) => {
    const session = await strays['went on in another repo'](peer, shop);
    await peer.save(session.turn(KEYS['npm token']));
    return (await redact(peer.ctx, session.id)).copy;
  },
};

test.for([
  ['shop', 'went on in another repo'],
  ['shop', 'was imported after the repo was deleted'],
  ['shop', 'is a copy of one that went on in another repo'],
  ['~/clients', 'ran in a worktree elsewhere'],
  ['$HOME/Cli*/', 'went on in another repo'],
])('sync_exclude=%s holds for a session that %s', async ([entry, story], context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  laptop.write('.dx/config', `sync_exclude=${entry}\n`);
  await strays[story](laptop, await laptop.repo('clients/shop'));

  expect(await laptop.push()).toMatchObject({ sent: [], held: [] });
  const { ctx } = laptop;
  const { excluded } = await syncStatus(ctx, await chooseTarget(ctx, laptop.url));
  expect(excluded).toBe(ctx.store.ids().length);
});

test('a push that could not read the newest turns sends the rest, names the session and exits 3', async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  const session = (await laptop.talk('one')).turn('two');
  // No file mode keeps root from reading.
  laptop.write(
    'deny.cjs',
    `const fs = require('fs'), { openSync } = fs;
    fs.openSync = (path, ...rest) => {
      if (String(path).endsWith('.jsonl')) throw new Error('EACCES: permission denied');
      return openSync(path, ...rest);
    };`,
  );
  const denied = laptop.with({ NODE_OPTIONS: '--require ./deny.cjs' });

  expect(await denied.tryDx('sync', 'push', laptop.url)).toMatchObject({
    code: 3,
    stdout: expect.stringContaining('Sent 1 session'),
    stderr: expect.stringContaining(`Left out the newest turns of ${session.id.slice(0, 8)}`),
  });
  expect((await denied.json('sync', 'status', laptop.url)).held).toMatchObject([{ reason: 'unreadable' }]);
  expect(await laptop.push()).toMatchObject({ sent: [session.id], held: [] });
});

test('dx status gives one line to the sessions that are held for one reason', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  laptop.write('.dx/config', `sync=${remote.url}\n`);
  for (const prompt of 'abcdefghijkl') await laptop.save(laptop.session().turn(prompt), 'import');
  await laptop.push();
  expect((await laptop.tryDx('status')).stdout.match(/^Held +[^]*?more\)|^Held/gm)).toEqual([
    expect.stringMatching(/was imported[^]*\(likewise (\w{8},? )+and \d more\)/),
  ]);
});
