import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { inTurn } from '../../src/auto/pace.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { sync } from '../../src/sync/sync.js';
import { filesBelow, namesIn } from '../../src/system/files.js';
import { endTurn, fire, openWindow, runWorker, setUpMachines, settled, takeBreak } from '../support/hooks.js';
import { Machine } from '../support/machine.js';
import { KEYS } from '../support/secrets.js';
import { spoolOf } from '../support/spool.js';
import { dxInTerminal } from '../support/tmux.js';

const stored = ({ id, folder }) => folder.context().store.session(id).state;
const DAY = 864e5;

test('tool calls save once a minute, and a turn that is cut short goes with the next event of any session', async () => {
  const [repo] = await setUpMachines(['laptop']);
  const session = repo.session().prompt('long job').call('Bash', { command: 'one' }).result('ok');
  await fire(session, 'PostToolUse', {
    tool_response: { session_id: 'of-some-other-program', text: 'x'.repeat(2 ** 20) },
  });
  await runWorker(repo);
  expect(stored(session).latest.messages).toBe(3);

  session.call('Bash', { command: 'two' }).result('ok');
  await fire(session, 'PostToolUse');
  expect(spoolOf(repo)).toEqual([]);
  await endTurn(repo.session(), 'in another window');
  expect(stored(session).latest.messages).toBe(5);

  takeBreak(repo);
  await fire(session, 'PostToolUse');
  expect(spoolOf(repo)).toEqual([`tool-claude-${session.id}`]);
});

test("the end of a turn is awaited, and the user's hooks and a repo's together save once", async () => {
  const laptop = new Machine();
  await laptop.tryDx('setup', '--yes');
  const repo = await laptop.repo();
  await repo.dx('enable');
  const session = repo.session().prompt('one');
  await fire(session, 'Stop');
  await sleep(700);
  session.reply('written late');
  await settled(repo);
  expect(stored(session).snapshots).toMatchObject([{ messages: 2, trigger: 'turn' }]);
});

test('hooks find dx after Node has moved, are repointed by the next command, and are silent when all is gone', async () => {
  const laptop = new Machine();
  await laptop.tryDx('setup', '--yes');
  const paths = laptop.read('.dx/hooks/paths');
  laptop.write(
    '.dx/hooks/paths',
    paths.replace(/^#.*/, '# older').replace(/^dx_node=.*/m, 'dx_node=/gone/node'),
  );
  const session = laptop.in('no repo').session().turn('one');
  await fire(session, 'Stop');
  await settled(laptop);
  expect(stored(session).latest.messages).toBe(2);
  expect(laptop.read('.dx/hooks/paths')).toBe(paths);

  rmSync(laptop.dxHome, { recursive: true });
  for (const event of ['SessionStart', 'UserPromptSubmit', 'PostToolUse', 'Stop', 'SessionEnd'])
    expect(await fire(session, event)).toEqual({});
  expect(existsSync(laptop.dxHome)).toBe(false);
});

test('a pull places the last week by its own times, brings idle copies forward, and says that the code is missing', async () => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const [old, earlier, later] = [9, 2, 1].map((days) =>
    Object.assign(laptop.session(), { time: Date.now() - days * DAY }),
  );
  for (const session of [old, earlier]) await endTurn(session, 'one');
  laptop.write('work.txt', 'unfinished');
  await endTurn(later, 'one');
  const own = Object.assign(desk.session(), { time: Date.now() - 3 * DAY }).turn('my own');

  await desk.dx('sync', 'pull');
  expect(existsSync(desk.session(old.id).path)).toBe(false);
  for (const { id, time } of [earlier, later])
    expect(statSync(desk.session(id).path).mtimeMs).toBeCloseTo(time, -1);
  expect((await fire(desk.session(later.id), 'SessionStart')).systemMessage).toContain(
    `dx code ${later.id.slice(0, 8)} --apply`,
  );
  await runWorker(desk);
  expect((await desk.json('snap')).id).toBe(own.id);
  await settled(desk);

  await endTurn(desk.session(earlier.id), 'two');
  await laptop.dx('sync', 'pull');
  expect(earlier.text()).toContain('two');
});

test('an open window is stopped once after a break, keeps its file, and is current once it is closed', async () => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const session = laptop.session();
  const close = openWindow(session);
  await endTurn(session, 'one');
  await desk.dx('resume', '--last', '--print');
  await endTurn(desk.session(session.id), 'two');

  takeBreak(laptop);
  expect(await fire(session, 'UserPromptSubmit')).toEqual({
    decision: 'block',
    reason: expect.stringContaining('newer turns from desk'),
  });
  await laptop.dx('sync', 'pull');
  expect(await fire(session, 'UserPromptSubmit')).toEqual({});
  expect(session.text()).not.toContain('two');
  close();
  await fire(session, 'SessionEnd');
  await runWorker(laptop);
  expect(session.text()).toContain('two');
});

test('a session that is just opening keeps its file, though its client has not marked it yet', async () => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const session = laptop.session();
  await endTurn(session, 'one');
  await desk.dx('sync', 'pull');
  await endTurn(desk.session(session.id), 'two');
  await fire(session, 'SessionStart');
  await runWorker(laptop);
  expect([session.text().includes('two'), (await fire(session, 'UserPromptSubmit')).decision]).toEqual([
    false,
    'block',
  ]);
});

test('a split that nobody chose stops a prompt once on each machine, and one that the user chose does not', async () => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const [unseen, chosen] = [laptop.session(), laptop.session()];
  for (const [window, session] of [unseen, chosen].entries()) {
    openWindow(session, window);
    await endTurn(session, 'one');
  }
  unseen.prompt('typed as the laptop died');
  await desk.dx('sync', 'pull');
  for (const { id } of [unseen, chosen]) await endTurn(desk.session(id), 'two');
  await laptop.dx('sync', 'pull');

  expect((await fire(unseen, 'UserPromptSubmit')).reason).toMatch(
    /went on separately on (laptop|desk) .* and (laptop|desk)/,
  );
  expect((await fire(chosen, 'UserPromptSubmit')).reason).toContain('newer turns');
  for (const session of [unseen, chosen]) await endTurn(session, 'regardless');
  await endTurn(desk.session(chosen.id), 'three');
  expect((await fire(desk.session(unseen.id), 'UserPromptSubmit')).decision).toBe('block');
  await laptop.dx('sync', 'pull');
  for (const session of [unseen, chosen]) expect(await fire(session, 'UserPromptSubmit')).toEqual({});
  expect((await laptop.dx('code', chosen.id)).stderr).toContain('--head N');
});

test('a failing push is told once, queues, and goes with the next event; a failed pull is told by every resume', async (context) => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const session = laptop.session();
  laptop.machine.setOnline(false);
  const answers = [];
  for (const prompt of ['one', 'two', 'three']) answers.push(await endTurn(session, prompt));
  expect(answers).toEqual([{}, { systemMessage: expect.stringContaining('Sync is failing') }, {}]);
  expect((await laptop.dx('status')).stdout).toMatch(
    /last pull just now[^]*sync pull and sync push, just now/,
  );
  for (const words of [['--last'], ['1'], [session.id], []])
    expect((await laptop.dx('resume', ...words, '--print')).stderr).toContain('Pull failed');
  await dxInTerminal(context, laptop, ['resume'], { columns: 80, rows: 24 }).sees(/Pull failed \(last pull/);

  laptop.machine.setOnline(true);
  expect((await fire(laptop.session(), 'SessionStart')).systemMessage).toContain('Sync is failing');
  await runWorker(laptop);
  expect(await fire(laptop.session(), 'SessionStart')).toEqual({});
  expect(await desk.json('resume')).toMatchObject([{ id: session.id, messages: 6 }]);
});

test('the other machine learns that turns were held back and nothing of them, and nothing of an excluded repo', async () => {
  const repos = await setUpMachines(['laptop', 'desk']);
  const [laptop, desk] = repos;
  laptop.machine.variables.DX_MACHINE = 'laptop "$(x)" \\';
  const secret = await laptop.machine.repo('secret');
  secret.write('.dx', 'sync_exclude=secret\n');
  const [session, unsent, excluded] = [laptop.session(), laptop.session(), secret.session()];
  await endTurn(session, 'one');
  await endTurn(session, `hidden ${KEYS['OpenAI key']}`);
  expect((await fire(session, 'UserPromptSubmit')).systemMessage).toMatch(
    /not reaching[^]*OpenAI key[^]*dx redact/,
  );
  expect(await endTurn(session, 'hidden too')).toEqual({});
  for (const each of [unsent, excluded]) await endTurn(each, `hidden ${KEYS['OpenAI key']}`);

  const all = filesBelow(repos.target)
    .map((path) => path + readFileSync(join(repos.target, path)))
    .join();
  expect(all).not.toMatch(new RegExp(`hidden|${excluded.id}`));
  await desk.dx('sync', 'pull');
  expect((await fire(desk.session(session.id), 'UserPromptSubmit')).reason).toContain(
    'laptop "$(x)" \\ has newer turns',
  );
  const { stderr } = await desk.dx('resume', '--last', '--print');
  for (const { id } of [session, unsent])
    expect(stderr).toContain(`newer turns of session ${id.slice(0, 8)}`);

  const ctx = laptop.context();
  await sync(ctx, await chooseTarget(ctx), { push: true, allowSecrets: true });
  await desk.dx('sync', 'pull');
  expect((await desk.json('status')).heldElsewhere).toEqual([]);
  expect(namesIn(join(repos.target, 'dx-sessions'))).toEqual(['dx-remote.json', 'sessions']);
});

test('after dx redact the original says that it no longer syncs, on both machines, and the copy that it lacks code', async () => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const session = laptop.session();
  await endTurn(session, 'one');
  laptop.write('after.txt', 'work');
  await endTurn(session, KEYS['OpenAI key']);
  const copy = await laptop.json('redact', session.id);
  await settled(laptop);

  expect((await endTurn(session, 'forgetful')).systemMessage).toContain('does not sync');
  expect((await laptop.dx('status')).stdout).toContain('does not sync');
  const last = await desk.dx('resume', '--last', '--json');
  expect([JSON.parse(last.stdout).id, last.stderr]).toEqual([
    copy.id,
    expect.stringContaining('dx redact leaves code out'),
  ]);
  expect(last.stderr).not.toContain('held back');
  expect((await desk.dx('resume', session.id, '--json')).stderr).toMatch(/held back; .* redacted copy/);
  expect((await laptop.dx('resume', session.id, '--json')).stderr).toContain('does not sync');
  await settled(laptop);
});

test("a session that starts by itself is told of another machine's newer one, and one that dx resumed is not", async () => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const [older, fresh] = [desk.session(), desk.session()];
  await endTurn(older, 'on the desk');
  await endTurn(laptop.session(), 'on the laptop');
  await desk.dx('resume', older.id, '--print');
  const told = async (session) => {
    await fire(session, 'SessionStart');
    await runWorker(desk);
    return /newest session is from laptop/.test(JSON.stringify(await fire(session, 'UserPromptSubmit')));
  };

  expect([await told(fresh), await told(older)]).toEqual([true, false]);
});

test('a row number means the list that the user saw, whatever the pull brings', async () => {
  const [laptop, desk] = await setUpMachines(['laptop', 'desk']);
  const own = desk.session();
  await endTurn(own, 'mine');
  await endTurn(laptop.session(), 'newer');
  expect((await desk.json('resume', '1')).id).toBe(own.id);
  expect((await desk.json('resume', '--last')).id).not.toBe(own.id);
  expect((await desk.tryDx('resume', '1', '--last')).code).toBe(2);
});

test('without hooks to say it inside, a warning waits for Enter before the agent covers it', async (context) => {
  const laptop = new Machine();
  laptop.installScript('claude', 'console.log("agent " + "screen")');
  const repo = await laptop.repo();
  repo.session().turn('one');
  await repo.dx('snap');
  laptop.write('.dx/config', 'sync=/no/such/drive\nauto_sync=true\n');
  const window = dxInTerminal(context, repo, ['resume', '--last']);
  await window.sees(/Pull failed[^]*Press Enter/);
  expect(window.screen()).not.toContain('agent screen');
  window.press('Enter');
  await window.sees(/agent screen[^]*exit 0/);
});

test('pushes to a hosted target keep their distance, and the last one starts after the last request', async () => {
  const { host } = new Machine().context();
  const spec = { kind: 'git', location: 'https://example.invalid/s.git', label: 'hosted' };
  const [starts, requests] = [[], []];
  const push = async () => !!starts.push(Date.now());
  let last;
  for (let count = 0; count < 2; count++) {
    last = Date.now();
    requests.push(inTurn(host, spec, push, 800));
    await sleep(100);
  }
  await Promise.all(requests);
  expect(starts[1] - starts[0]).toBeGreaterThan(750);
  expect(starts.at(-1)).toBeGreaterThanOrEqual(last);
});
