import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pullFirst } from '../../src/sync/auto.js';
import { listFailures } from '../../src/system/failures.js';
import { namesIn } from '../../src/system/files.js';
import { settle, syncedPair } from '../support/pair.js';
import { startRemote } from '../support/remotes.js';
import { KEYS } from '../support/secrets.js';

const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 100 });
const failuresOf = (peer) =>
  listFailures(peer.ctx.host)
    .map(({ message }) => message)
    .join();
const isIdle = (peer) => !namesIn(join(peer.dxHome, 'cache/sync')).some((name) => name.endsWith('.lock'));

test('auto_sync pushes after a snap, shows a failure in dx status, and catches up', async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  for (const peer of [laptop, desk]) peer.write('.dx/config', `sync=${remote.url}\nauto_sync=true\n`);
  const repo = await laptop.repo();
  const session = repo.session().turn('one');
  renameSync(remote.repo, `${remote.repo}.away`);

  await repo.dx('snap');
  await eventually(() => failuresOf(laptop)).toContain('mount its drive');
  const status = await repo.tryDx('status');
  expect(status.stdout + status.stderr).toContain('mount its drive');

  renameSync(`${remote.repo}.away`, remote.repo);
  await repo.dx('rename', session.id, 'login');
  await eventually(() => failuresOf(laptop)).toBe('');
  expect(await pullFirst(desk.ctx, 60_000)).toBeUndefined();
  await eventually(() => desk.heads(session.id)).toEqual([session.text()]);
  await eventually(() => isIdle(desk)).toBe(true);
});

test('a background push never agrees to imports or secrets, and notes what it held back', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  laptop.write('.dx/config', `sync=${remote.url}\nauto_sync=true\n`);
  await laptop.save(laptop.session().turn('long ago'), 'import');

  await laptop.dx('snap', '--yes', laptop.session().turn(KEYS['OpenAI key']).id);

  await eventually(() => failuresOf(laptop)).toMatch(
    /1 imported session[^]*OpenAI key in transcript.jsonl:1/,
  );
  expect([...(await remote.files()).keys()]).toEqual(['dx-remote.json', expect.stringMatching(/^held-/)]);
});

test('dx code --apply pulls first, and a resume that only prints sends what it saved', async () => {
  const { laptop, desk, target } = await syncedPair();
  const session = laptop.session().turn('one');
  await laptop.dx('snap');
  await settle(laptop, desk);
  laptop.write('late.txt', 'late');
  await laptop.dx('snap');
  await laptop.push();
  const automatic = { DX_SYNC: target, DX_AUTO_SYNC: 'true' };

  await desk.with(automatic).dx('code', session.id, '--apply');
  expect(desk.read('late.txt')).toBe('late');

  session.turn('no hook saw this');
  await laptop.with(automatic).dx('resume', session.id, '--print');
  await eventually(async () => (await desk.pull()).received).toEqual([session.id]);
  await eventually(() => isIdle(laptop.machine)).toBe(true);
});
