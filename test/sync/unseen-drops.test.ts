import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { drop, undrop } from '../../src/sessions/drop.js';
import { filesBelow } from '../../src/system/files.js';
import { settle, syncedPair } from '../support/pair.js';

async function onBoth() {
  const { laptop, desk, target } = await syncedPair();
  const session = laptop.session().turn('Fix the login');
  await laptop.save(session);
  await settle(laptop, desk);
  const { id } = session;
  const named = expect.stringMatching(`${id.slice(0, 8)} .*Fix the login.*dropped on laptop.*dx undrop`);
  const dropIt = (purge = false) => laptop.within((ctx) => drop(ctx, [session], purge));
  return { laptop, desk, target, id, named, dropIt, there: await desk.resume(id) };
}

async function undropped(clone, id) {
  await clone.within((ctx) => undrop(ctx, [id]));
  const session = clone.stored(id);
  return String(await buffer(session.read(session.state.latest.transcript)));
}

test.for([false, true])(
  'turns that only the target had go to the trash of the dropper (purge: %s)',
  async (purge) => {
    const { laptop, desk, target, id, named, dropIt, there } = await onBoth();
    await desk.save(there.turn('unseen'));
    await desk.push();

    await dropIt(purge);
    await laptop.push();

    expect(laptop.said).toEqual([named]);
    expect(filesBelow(target).filter((path) => path.includes(id))).toHaveLength(1);
    expect(await undropped(laptop, id)).toBe(there.text());
  },
);

test('a purge of what was seen stays a purge, whatever is pulled before the push', async () => {
  const { laptop, desk, dropIt, there } = await onBoth();
  await desk.save(there.turn('unseen at first'));
  await desk.push();
  await dropIt(true);
  await laptop.pull();

  await dropIt(true);
  await laptop.pull();
  await settle(laptop, desk);

  expect([laptop.context().store.trash.ids(), laptop.said.length, desk.said]).toEqual([[], 1, []]);
});

test('a machine that went on is told which session it loses, and its later turns go to the trash too', async () => {
  const { laptop, desk, id, named, dropIt, there } = await onBoth();
  await desk.save(there.turn('not pushed'));
  await dropIt();
  await laptop.push();

  await desk.sync();
  await desk.sync();
  expect(await desk.save(there.turn('after the drop'))).toEqual([]);

  expect(desk.said).toEqual([named, named]);
  const text = there.text();
  there.remove();
  expect(await undropped(desk, id)).toBe(text);
});
