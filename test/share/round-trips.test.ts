import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { catchUpAgents } from '../../src/auto/catch-up.js';
import { dropSession } from '../../src/store/marks.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { sync } from '../../src/sync/sync.js';
import releases from '../releases.json';
import { accessibilityFindings, soon, useBrowser } from '../support/browser.js';
import { endTurn, resume } from '../support/checkouts.js';
import { startClaudeModel } from '../support/claude-model.js';
import { continueSession, installClaude, startSession } from '../support/claude.js';
import { Machine } from '../support/machine.js';
import { ROOT } from '../support/tools.js';
import { foundIn, person, teammates } from './people.js';

const visit = useBrowser();

test('a teammate reads the page, imports it, and goes on in the real client with their own memory', async (context) => {
  const { sender, receiver } = await teammates();
  const model = await startClaudeModel();
  for (const each of [sender, receiver]) {
    const { machine } = each;
    installClaude(machine, model).write('.claude/CLAUDE.md', `HABITS-OF-${machine.name}`);
    const project = dirname(each.session().path).slice(machine.home.length);
    machine.write(`${project}/memory/MEMORY.md`, `MEMORY-OF-${machine.name}`);
  }
  const source = await startSession(
    sender,
    'Greet <b>them</b>\nRUN: echo hi > hi.txt && git add hi.txt && git commit -m Greet',
  );
  expect(model.heard()).toContain('MEMORY-OF-sender');
  await sender.dx('import');
  await continueSession(sender, source, 'A turn that nothing has saved');

  const { stdout, stderr } = await sender.dx('share', source, '--code');
  const file = stdout.trim();
  expect(stderr).toMatch(/2 prompts[^]*1 commit: Greet[^]*1 unpushed commit[^]*Wrote/);
  expect(foundIn(file, ['MEMORY-OF', 'HABITS-OF'])).toEqual([]);
  const copy = receiver.machine.write('a share.html', readFileSync(file));
  const { ids, ...counts } = await receiver.json('import', copy);
  expect(counts).toMatchObject({ added: 1, commits: 1, unreadable: [] });
  expect(existsSync(receiver.session(ids[0]).path)).toBe(false);
  expect(await receiver.json('log', '-r')).toMatchObject([
    { id: ids[0], received: { id: source, by: 'sender' }, commits: [{ subject: 'Greet' }] },
  ]);
  expect((await receiver.dx('log')).stdout).toContain('shared by sender');

  const page = await visit(context, copy);
  await soon(() => page.locator('main').innerText()).toContain('A turn that nothing has saved');
  expect(await page.locator('.shared').innerText()).toMatch(
    new RegExp(`dx import 'a share.html'[^]*dx resume ${ids[0].slice(0, 8)}`),
  );
  expect(await accessibilityFindings(page)).toEqual([]);
  expect(await page.locator('body').innerText()).not.toContain('cut short');
  const cut = await visit(context, receiver.machine.write('cut.html', readFileSync(file).subarray(0, -500)));
  expect(await cut.locator('body').innerText()).toContain('this file was cut short');

  await receiver.dx('resume', ids[0], '--apply', '--', '-p', 'My turn');
  const heard = [
    'Greet <b>',
    'nothing has saved',
    'My turn',
    'MEMORY-OF-receiver',
    'HABITS-OF-receiver',
    '-OF-sender',
  ];
  expect(heard.filter((words) => !model.heard().includes(words))).toEqual(['-OF-sender']);
  expect(receiver.read('hi.txt')).toBe('hi\n');
  expect(receiver.stored(ids[0]).state.heads).toHaveLength(1);
});

test('a later share brings the copy forward with its code, or is a second head if the receiver went on', async () => {
  const { sender, receiver } = await teammates();
  const session = sender.session().turn('one');
  const shareWith = async (draft) => {
    sender.write('draft.txt', draft);
    await endTurn(sender, session);
    return sender.shareOf(session, { code: true });
  };
  const first = await shareWith('first');
  const [id] = (await receiver.take(first)).ids;
  const { names } = receiver.stored(id);
  expect(id).not.toBe(session.id);
  expect(await receiver.take(first)).toMatchObject({ unchanged: 1, ids: [id] });
  expect(receiver.stored(id).names).toEqual(names);
  await resume(receiver, { id }, { apply: true });

  session.turn('two');
  expect(await receiver.take(await shareWith('second'))).toMatchObject({ updated: 1, ids: [id] });
  expect(await receiver.take(first)).toMatchObject({ unchanged: 1 });
  await receiver.within((ctx) => catchUpAgents(ctx, [id]));
  expect(receiver.session(id).text()).not.toContain('Reply to: two');
  await resume(receiver, { id }, { apply: true });
  expect([receiver.session(id).text(), receiver.read('draft.txt')]).toEqual([
    expect.stringContaining('Reply to: two'),
    'second',
  ]);
  expect(receiver.stored(id).state.heads).toHaveLength(1);

  receiver.session(id).turn('mine');
  await receiver.take(await sender.shareOf(session.turn('three')));
  expect(
    receiver
      .stored(id)
      .state.counting.map(({ about }) => about.machine)
      .toSorted(),
  ).toEqual(['receiver', 'sender']);
  expect(receiver.session(id).text()).toContain('mine');
});

test("one's own share, and a session that is shared back, leave the original as it is", async () => {
  const { sender, receiver } = await teammates();
  const session = sender.session().turn('one');
  await sender.save(session);
  const file = await sender.shareOf(session);
  const { names } = sender.stored(session.id);
  const [id] = (await receiver.take(file)).ids;

  expect(await sender.take(file)).toMatchObject({ added: 1, ids: [id] });
  (await receiver.resume(id)).turn('mine');
  const [back] = (await sender.take(await receiver.shareOf({ id }))).ids;

  expect((await sender.resume(back)).text()).toMatch(/one[^]*mine/);
  expect(sender.stored(back).state.received).toMatchObject([{ source: id, by: 'receiver' }]);
  expect(sender.stored(session.id).names).toEqual(names);
});

test('a dropped copy stays dropped while the trash has it, and can be imported again after that', async () => {
  const { sender, receiver } = await teammates();
  const session = sender.session().turn('one');
  await sender.save(session);
  const file = await sender.shareOf(session);
  const [id] = (await receiver.take(file)).ids;

  await receiver.within(({ host, store }) => dropSession(host, store, id));
  expect(await receiver.take(file)).toMatchObject({ dropped: 1, ids: [] });
  await receiver.within(({ host, store }) => dropSession(host, store, id, { purge: true }));
  expect(await receiver.take(file)).toMatchObject({ added: 1, ids: [id] });
  expect((await receiver.resume(id)).text()).toContain('Reply to: one');
});

test('it is sent only if the receiver agrees, passes through the release, and no pull places it', async () => {
  const { sender, receiver, origin, target } = await teammates();
  const second = person(await new Machine('second').clone(origin), target);
  const session = sender.session().turn('one');
  sender.write('draft.txt', 'draft');
  await endTurn(sender, session);
  const [id] = (await receiver.take(await sender.shareOf(session, { code: true }))).ids;
  const push = (confirm) =>
    receiver.within(async (ctx) => sync(ctx, await chooseTarget(ctx, target), { push: true, confirm }));

  await push(undefined);
  await second.pull();
  expect(second.stored(id).names).toEqual([]);
  await push(async () => true);

  const old = await new Machine('old').clone(origin);
  old.machine.script = join(ROOT, '.cache/releases', releases['format 1'], 'bin/dx.js');
  await old.dx('sync', 'pull', target);
  await old.dx('resume', id, '--apply', '--print');
  expect([old.read('draft.txt'), old.session(id).text()]).toEqual([
    'draft',
    expect.stringContaining('Reply to: one'),
  ]);

  await second.within((ctx) => ctx.checkout());
  await second.dx('sync', 'pull', target);
  expect(second.stored(id).names).toEqual(receiver.stored(id).names);
  expect([existsSync(second.session(id).path), second.has('draft.txt')]).toEqual([false, false]);

  old.session(id).turn('on the release');
  await old.dx('sync', 'push', target, '--yes');
  await second.dx('sync', 'pull', target);
  expect(second.session(id).text()).toContain('on the release');
  expect(second.stored(id).state.received).toMatchObject([{ by: 'sender' }]);
});
