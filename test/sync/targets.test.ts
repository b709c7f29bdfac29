import { describe, expect, test } from 'vitest';
import { startRemote } from '../support/remotes.js';
import { noise } from '../support/secrets.js';

const quiet = { held: [], problems: [] };

describe.for(['git', 'git over ssh', 'git over HTTP', 'folder', 'rsync'])('%s', (kind) => {
  test('turns, side files, names, drops and revivals travel', async (context) => {
    const remote = await startRemote(context, kind);
    const [laptop, desk] = remote.peers('laptop', 'desk');
    const session = await laptop.save(laptop.session().turn('one').side('tool-results/a.txt', 'a\r\nb\n'));
    const { id } = session;
    session.turn('written after the snap');

    expect(await laptop.push()).toMatchObject({ sent: [id], ...quiet });
    expect(await desk.pull()).toMatchObject({ received: [id], ...quiet });
    expect(await desk.heads(id)).toEqual([session.text()]);
    expect([...desk.stored(id).state.latest.files.keys()]).toContain('tool-results/a.txt');

    const continued = await desk.save((await desk.restore(id)).turn('on the desk'));
    await desk.mark('rename', id, 'login');
    await desk.push();
    expect(await laptop.sync()).toMatchObject({ received: [id], sent: [], ...quiet });
    expect(await laptop.heads(id)).toEqual([continued.text()]);
    expect(laptop.stored(id).state.name).toBe('login');

    await laptop.mark('drop', id, { purge: true });
    await laptop.push();
    expect([...(await remote.files()).keys()]).toEqual(['dx-remote.json', expect.stringMatching(/\.json$/)]);
    expect(await desk.pull()).toMatchObject({ dropped: [id], ...quiet });

    await desk.mark('undrop', id);
    await desk.push();
    await laptop.pull();
    expect(await laptop.heads(id)).toEqual([continued.text()]);
  });

  test('several machines that push at once all land', async (context) => {
    const remote = await startRemote(context, kind);
    const [reader, ...writers] = remote.peers(...(kind.includes(' over ') ? 'abcd' : 'abcdefghi'));
    const sessions = await Promise.all(writers.map((peer) => peer.talk(`from ${peer.name}`)));

    await Promise.all(writers.map((peer) => peer.dx('sync', 'push', remote.url)));

    expect(await reader.pull()).toMatchObject(quiet);
    for (const session of sessions) expect(await reader.heads(session.id)).toEqual([session.text()]);
  });
});

describe.for(['git', 'folder'])('%s', (kind) => {
  test('a copy that is the start of another is no conflict; two continuations are two heads', async (context) => {
    const [laptop, desk] = (await startRemote(context, kind)).peers('laptop', 'desk');
    const session = await laptop.talk('one');
    const copy = await desk.save(desk.session(session.id).raw(session.text()).bookkeeping());
    await laptop.save(session.turn('two'));

    for (const peer of [laptop, desk, laptop]) expect(await peer.sync()).toMatchObject(quiet);
    for (const peer of [laptop, desk]) expect(await peer.heads(session.id)).toEqual([session.text()]);

    await desk.save(copy.turn('another way'));
    for (const peer of [desk, laptop]) await peer.sync();
    expect((await laptop.heads(session.id)).toSorted()).toEqual([session.text(), copy.text()].toSorted());
  });

  test('a transcript that became a stub takes no turn from any machine', async (context) => {
    const [laptop, desk] = (await startRemote(context, kind)).peers('laptop', 'desk');
    const session = await laptop.save(laptop.session().turn('one').turn('two'));
    const full = session.text();
    session.remove();
    session.bookkeeping();

    await laptop.push();
    await desk.pull();

    expect(await desk.heads(session.id)).toEqual([full]);
  });

  test('an offline machine that returns with a dropped session sends none of it', async (context) => {
    const remote = await startRemote(context, kind);
    const [laptop, offline] = remote.peers('laptop', 'offline');
    const session = await offline.talk('one');
    await offline.push();
    await laptop.pull();
    await laptop.mark('drop', session.id);
    await laptop.push();
    const before = await remote.files();

    await offline.save(session.turn('while offline'));
    expect(await offline.push()).toMatchObject({ sent: [], dropped: [session.id], ...quiet });

    expect(await remote.files()).toEqual(before);
    await offline.mark('undrop', session.id);
    expect(await offline.heads(session.id)).toEqual([session.text()]);
  });

  test('a machine that has not heard of a revival does not remove the session again', async (context) => {
    const [laptop, desk, fresh] = (await startRemote(context, kind)).peers('laptop', 'desk', 'fresh');
    const session = await laptop.talk('one');
    await laptop.push();
    await desk.pull();
    await laptop.mark('drop', session.id, { purge: true });
    await laptop.push();
    await desk.pull();
    await desk.mark('undrop', session.id);
    await desk.push();

    await laptop.push();
    await fresh.pull();

    expect(await fresh.heads(session.id)).toEqual([session.text()]);
  });
});

test('one more turn sends that turn, however long the session is', async (context) => {
  const remote = await startRemote(context, 'git over HTTP');
  const [laptop] = remote.peers('laptop');
  const session = await laptop.talk(noise(500_000));
  await laptop.push();
  const first = remote.service.received;

  session.turn('one more');
  await laptop.push();

  expect(first).toBeGreaterThan(300_000);
  expect(remote.service.received - first).toBeLessThan(5000);
});
