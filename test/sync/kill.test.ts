import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { namesIn } from '../../src/system/files.js';
import { startRemote } from '../support/remotes.js';
import { DX, onWindows, ROOT } from '../support/tools.js';

/** True if dx was killed; false if it ended before that step. */
async function killedAt(step, peer, ...args) {
  const options = { cwd: peer.path, env: { ...peer.env, KILL_AT: step }, detached: true, stdio: 'ignore' };
  const child = spawn(process.execPath, ['-r', join(ROOT, 'test/support/kill-at.cjs'), DX, ...args], options);
  const [code, signal] = await once(child, 'exit');
  expect([0, 'SIGKILL']).toContain(code ?? signal);
  // Ages the dead process's locks, which would otherwise cost four seconds each.
  for (const folder of ['cache/sync', 'data'].map((name) => join(peer.dxHome, name)))
    for (const name of namesIn(folder).filter((each) => each.endsWith('.lock')))
      utimesSync(join(folder, name), 0, 0);
  return signal !== null;
}

test.skipIf(onWindows).for([
  ['git', 'push', 2],
  ['git', 'pull', 2],
  ['git', 'compact', 5],
  ['folder', 'push', 2],
])('%s: a %s that is killed at any step needs no repair', async ([kind, verb, stride], context) => {
  const remote = await startRemote(context, kind);
  const [laptop, desk, fresh] = remote.peers('laptop', 'desk', 'fresh');
  const session = laptop.session();
  let kills = 0;
  for (let step = 1, killed = true; killed; step += stride) {
    const before = await desk.heads(session.id);
    await laptop.save(session.turn(`step ${step}`));
    if (verb === 'pull') await laptop.push();

    killed = await killedAt(step, verb === 'pull' ? desk : laptop, 'sync', verb, remote.url);
    kills += Number(killed);

    expect([before, [session.text()]]).toContainEqual(await desk.heads(session.id));
    expect(await laptop.push()).toMatchObject({ held: [], problems: [] });
    expect(await desk.pull()).toMatchObject({ problems: [] });
    expect(await desk.heads(session.id)).toEqual([session.text()]);
  }

  expect(kills).toBeGreaterThan(2);
  await fresh.pull();
  expect(await fresh.heads(session.id)).toEqual([session.text()]);
});

test('the lock files of a killed git, in the mirror and in a remote on this disk, are cleared', async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  await laptop.push();
  await desk.talk('moves the branch');
  await desk.push();
  const mirror = `.dx/cache/sync/${namesIn(join(laptop.dxHome, 'cache/sync')).find((name) => /^\w{16}$/.test(name))}/mirror`;
  laptop.write(`${mirror}/witness`, '');
  for (const name of ['refs/heads/main.lock', 'HEAD.lock', 'packed-refs.lock'])
    laptop.write(`${mirror}/${name}`, '');
  remote.server.write('remote.git/refs/heads/main.lock', '');
  const { id } = await laptop.talk('one');

  expect(await laptop.sync()).toMatchObject({ sent: [id], received: { length: 1 } });
  expect(laptop.has(`${mirror}/witness`)).toBe(true);
});
