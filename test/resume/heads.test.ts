import { readFileSync, writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { dropHead } from '../../src/sessions/drop.js';
import { settle, syncedPair } from '../support/pair.js';

/** A session of one turn, open on the laptop and restored on the desk. */
async function onBoth() {
  const { laptop, desk } = await syncedPair();
  const here = laptop.session().turn('Fix the login');
  await laptop.save(here);
  await settle(laptop, desk);
  return { laptop, desk, here, there: await desk.resume(here.id), id: here.id };
}

async function parted() {
  const both = await onBoth();
  await both.laptop.save(both.here.turn('mulberry'));
  await both.desk.save(both.there.turn('quince'));
  await settle(both.laptop, both.desk);
  return both;
}

test('a head with no prompt of its own gives way unasked, however long it is, until it gets one', async () => {
  const { laptop, desk, here, there, id } = await onBoth();
  await desk.save(there.turn('on the desk'));
  for (const command of ['dx snap', 'dx sync push'])
    here.prompt(`<bash-input>${command}</bash-input>`).prompt('<bash-stdout>Saved</bash-stdout>');
  const tail = here.text();
  await settle(desk, laptop);

  expect((await laptop.resume(id)).path).toBe(here.path);
  expect([here.text(), laptop.said]).toEqual([there.text(), []]);
  expect(await laptop.json('log')).toMatchObject([{ heads: 1 }]);

  writeFileSync(here.path, tail);
  await laptop.save(laptop.session(id).turn('typed after all'));
  await expect(laptop.resume(id)).rejects.toThrow('went on in 2 places');
});

test('the rest of a turn that went on after the move is not asked about, but is named', async () => {
  const { laptop, desk, here, there, id } = await onBoth();
  await desk.save(there.turn('on the desk'));
  await laptop.save(here.call('Bash', { command: 'make' }).result('built').reply('Done'));
  await settle(laptop, desk);

  expect((await desk.resume(id)).text()).toContain('on the desk');
  expect(desk.said).toEqual([expect.stringMatching(/On laptop the agent worked on.*--head 2$/)]);
});

test('a head follows its continuation on every machine, by number, title and recency', async () => {
  const { laptop, desk, there, id } = await parted();
  const continued = await laptop.resume(id, { head: 2 });
  await laptop.save(continued.turn('medlar'));
  await settle(laptop, desk);

  await expect(desk.resume(id)).rejects.toThrow(/1 +laptop.*mulberry\n +2 +laptop.*medlar/);
  for (const request of [{ head: 2 }, { yes: true }])
    expect((await desk.resume('Fix the login', request)).text()).toBe(continued.text());

  await desk.save(there.turn('the old copy goes on'));
  await settle(desk, laptop);
  await laptop.resume(id, { head: 2 });
  expect(laptop.said.join()).toContain(`also went on as ${continued.id.slice(0, 8)}`);
});

test('a head that is set aside no longer counts on any machine, stays searchable, and can come back', async () => {
  const { laptop, desk, here, there, id } = await parted();

  expect(await laptop.json('drop', id, '--head', '2')).toEqual([{ id, purged: false, head: 2 }]);
  await expect(laptop.within((ctx) => dropHead(ctx, id, 1))).rejects.toThrow('the only one left');
  await expect(laptop.within((ctx) => dropHead(ctx, id, 3))).rejects.toThrow('no --head 3');
  await settle(laptop, desk);

  expect((await desk.resume(id)).id).toBe(id);
  expect(there.text()).toBe(here.text());
  expect(await desk.json('log')).toMatchObject([{ heads: 1 }]);
  expect(JSON.stringify(await desk.json('search', 'quince'))).toContain('"head":2');
  expect(await desk.json('undrop', id, '--head', '2')).toMatchObject([{ heads: 2 }]);
});

test('setting a head aside takes no turn that it had not seen, and never leaves a session without a head', async () => {
  const { laptop, desk, there, id } = await parted();
  await laptop.within((ctx) => dropHead(ctx, id, 2));
  await desk.within((ctx) => dropHead(ctx, id, 1));
  await settle(laptop, desk);
  expect(laptop.stored(id).state.counting).toHaveLength(2);

  await desk.save(there.turn('unseen'));
  await settle(desk, laptop);
  expect((await laptop.resume(id)).text()).toBe(there.text());
});

test.for(['turn', 'snap'])(
  'a %s saves what was overwritten in the middle, and the session goes on without it',
  async (trigger) => {
    const { laptop } = await syncedPair();
    const padding = 'x'.repeat(20_000);
    const session = laptop.session().turn(padding).turn('hunter2').turn(padding);
    session.side('subagents/agent-a.jsonl', `${padding}hunter2${padding}`);
    await laptop.save(session);
    for (const path of [session.path, session.sidePath('subagents/agent-a.jsonl')])
      writeFileSync(path, readFileSync(path, 'utf8').replaceAll('hunter2', '*******'));

    await laptop.save(session.turn('more'), trigger);

    const stored = laptop.stored(session.id);
    expect(String(await buffer(stored.read(stored.state.latest.transcript)))).toBe(session.text());
    session.remove();
    expect((await laptop.resume(session.id)).text()).not.toContain('hunter2');
    expect(readFileSync(session.sidePath('subagents/agent-a.jsonl'), 'utf8')).toContain('*******');
  },
);
