// Targets that are set up otherwise than a plain `git init --bare` or Linux's rsync.
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { removeFolder } from '../support/machine.js';
import { startRemote } from '../support/remotes.js';
import { needs } from '../support/tools.js';

/** About 100 kB, however it is compressed. */
const talkAtLength = (peer) => peer.talk(randomBytes(100_000).toString('hex').replace(/.{8}/g, '$& '));

test.for(['git', 'git over HTTP'])(
  '%s: a store larger than the host takes in one push is sent in parts, and compacted without being sent again',
  async (kind, context) => {
    const remote = await startRemote(context, kind);
    const [laptop, desk] = remote.peers('laptop', 'desk');
    const bare = remote.server.in('remote.git');
    const limit = (bytes) => bare.git('config', 'receive.maxInputSize', String(bytes));
    const sessions = await Promise.all([1, 2, 3, 4].map(() => talkAtLength(laptop)));

    await limit(300_000);
    await laptop.push();
    await limit(20_000);
    await laptop.mark('drop', sessions.pop().id, { purge: true });
    await laptop.sync({ pull: true, push: true, compact: true });

    expect(await bare.git('rev-list', '--count', 'main')).toBe('1');
    await bare.git('fsck', '--full');
    expect(await desk.pull()).toMatchObject({ problems: [] });
    for (const session of sessions) expect(await desk.heads(session.id)).toEqual([session.text()]);

    if (kind !== 'git') return;
    await talkAtLength(laptop);
    await expect(laptop.push()).rejects.toThrow(/refuses even a push of one file as too large/);
  },
);

test.for(['git', 'git over ssh', 'git over HTTP'])('%s: a repo may use SHA-256', async (kind, context) => {
  const remote = await startRemote(context, kind);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  removeFolder(remote.repo);
  await remote.server.git('init', '-q', '--bare', '--object-format=sha256', remote.repo);
  const session = await laptop.talk('one');

  await laptop.setUp();
  await laptop.sync({ pull: true, push: true, compact: true });

  expect(await desk.pull()).toMatchObject({ received: [session.id], problems: [] });
  expect(await desk.heads(session.id)).toEqual([session.text()]);
});

test("another user's repo is refused with the command that makes git trust it", async (context) => {
  const remote = await startRemote(context);
  const [laptop] = remote.peers('laptop');
  // Git's own switch, since only root could give the repo away.
  laptop.variables.GIT_TEST_ASSUME_DIFFERENT_OWNER = '1';
  const { id } = await laptop.talk('one');

  const message = await laptop.push().then(String, (error) => error.message);
  expect(message).toContain('belongs to another user');
  await laptop.run('sh', '-c', /git config .*/.exec(message)[0]);

  expect(await laptop.push()).toMatchObject({ sent: [id] });
});

test('rsync is told that each folder above a removed file is unprotected, as the rsync of macOS needs', async (context) => {
  const remote = await startRemote(context, 'rsync');
  const [laptop] = remote.peers('laptop');
  const [kept, gone] = [await laptop.talk('kept'), await laptop.talk('gone')];
  await laptop.push();
  const before = [...(await remote.files()).keys()];
  laptop.write(
    '../laptop-bin/rsync',
    `#!/bin/sh\n[ ! -f rules ] || cp rules ~/rules\nexec '${needs(context, 'rsync')}' "$@"\n`,
    0o755,
  );

  await laptop.mark('drop', gone.id);
  await laptop.push();

  const after = await remote.files();
  const removed = before.filter((path) => !after.has(path));
  expect(removed).toEqual(before.filter((path) => path.includes(gone.id)));
  const rules = laptop.read('rules').trimEnd().split('\n');
  const [top, shard, folder] = removed[0].split('/');
  expect(rules).toEqual(
    expect.arrayContaining([`R /${top}/`, `R /${top}/${shard}/`, `R /${top}/${shard}/${folder}/`]),
  );
  expect([rules.at(-1), rules.join().includes(kept.id)]).toEqual(['P *', false]);
});
