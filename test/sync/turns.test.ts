// A turn's push to a git target, which lists nothing when it knows what the target has.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Mirror } from '../../src/git/mirror.js';
import { chunkName, recordName } from '../../src/store/format.js';
import { namesSent } from '../../src/sync/sent.js';
import { startRemote } from '../support/remotes.js';
import { KEYS } from '../support/secrets.js';

async function begun(context, { encrypt = false } = {}) {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  if (encrypt)
    for (const peer of [laptop, desk])
      await peer.setUp(peer === laptop ? { encrypt } : { keyFile: laptop.keyFile });
  const session = laptop.session().turn('first');
  await laptop.endTurn(session);
  const onTarget = async () => [...(await remote.files()).keys()].map((path) => path.split('/').at(-1));
  return { remote, laptop, desk, session, onTarget };
}

/** The number of entries in the trees that `work` reads, and the number of objects. */
async function readBy(work) {
  const [tree, read] = ['tree', 'read'].map((name) => vi.spyOn(Mirror.prototype, name));
  onTestFinished(() => vi.restoreAllMocks());
  await work();
  const entries = tree.mock.settledResults.reduce((sum, { value }) => sum + value.size, 0);
  const files = read.mock.calls.length - tree.mock.calls.filter(([oid]) => oid).length;
  vi.restoreAllMocks();
  return { entries, files };
}

test.for([false, true])(
  'each turn reads as little as the one before (encrypted: %s)',
  async (encrypt, context) => {
    const { laptop, desk, session } = await begun(context, { encrypt });
    const costs = [];
    for (const word of ['a', 'b', 'c']) costs.push(await readBy(() => laptop.endTurn(session.turn(word))));
    expect(costs).toEqual([costs[0], costs[0], costs[0]]);

    const stored = laptop.stored(session.id);
    expect([...namesSent(laptop.ctx.host, stored)]).toEqual(stored.names);
    // A push by hand lists the folder, and checks none of those files again.
    await laptop.save(session.turn('by hand'));
    const byHand = await readBy(() => laptop.push());
    expect([byHand.entries > costs[0].entries, byHand.files]).toEqual([true, costs[0].files]);
    expect(await desk.pull()).toMatchObject({ received: [session.id], problems: [] });
    expect(await desk.heads(session.id)).toEqual([session.text()]);
  },
);

test('a chunk that a killed save left goes with the first record that names it, and not before', async (context) => {
  const { laptop, desk, session, onTarget } = await begun(context);
  const content = Buffer.from('a large result');
  const { ctx } = laptop;
  const [hash] = await ctx.store.write(session.id, (writer) => writer.addChunk(content));
  await laptop.endTurn(session.turn('second'), ctx);
  await laptop.endTurn(session.turn('third'));
  expect(await onTarget()).not.toContain(chunkName(hash));

  session.side('tool-results/one.txt', content);
  await laptop.endTurn(session.turn('fourth'));
  expect(await onTarget()).toContain(chunkName(hash));
  expect(await desk.pull()).toMatchObject({ received: [session.id], problems: [] });
});

test('turns that another dx saved, or that were held back, go with the next', async (context) => {
  const { laptop, desk, session } = await begun(context);
  await laptop.save(session.turn('saved and not sent'));
  await laptop.endTurn(session.turn('third'));
  await desk.pull();
  expect(await desk.heads(session.id)).toEqual([session.text()]);

  for (const prompt of [KEYS['OpenAI key'], 'harmless'])
    expect(await laptop.endTurn(session.turn(prompt))).toMatchObject({
      sent: [],
      held: [{ reason: 'secrets' }],
    });
  await laptop.push({ allowSecrets: true });
  await laptop.endTurn(session.turn('last'));
  expect(await desk.pull()).toMatchObject({ problems: [] });
  expect(await desk.heads(session.id)).toEqual([session.text()]);
});

test.for([false, true])('a turn mends what the target lost (after a pull: %s)', async (pulls, context) => {
  const { remote, laptop, session, onTarget } = await begun(context);
  await laptop.endTurn(session.turn('second'));
  const lost = recordName(laptop.stored(session.id).state.latest.hash);
  const path = [...(await remote.files()).keys()].find((each) => each.endsWith(lost));
  await remote.tamper((clone) => rmSync(join(clone.path, path)));
  if (pulls) expect((await laptop.pull()).problems).toMatchObject([{ fault: 'lost', paths: [path] }]);
  await laptop.endTurn(session.turn('third'));
  expect(await onTarget()).toEqual(expect.arrayContaining(laptop.stored(session.id).names));
});

test('a record that rotted after it was read is never sent', async (context) => {
  const { laptop, session, onTarget } = await begun(context);
  await laptop.save(session.turn('second'));
  const { ctx } = laptop;
  const { folder, state } = ctx.store.session(session.id);
  writeFileSync(join(folder, recordName(state.latest.hash)), '{}');
  expect((await laptop.endTurn(session.turn('third'), ctx)).held).toMatchObject([{ reason: 'damaged' }]);
  expect(await onTarget()).not.toContain(recordName(state.latest.hash));
});
