import {
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { carry, twoClones } from '../support/carry.js';
import { Machine } from '../support/machine.js';
import { onWindows } from '../support/tools.js';

async function savedOnLaptop(write = (laptop) => laptop.session().turn('one')) {
  const { laptop, desk, origin } = await twoClones();
  const session = await write(laptop);
  await laptop.dx('snap');
  await carry(laptop, desk);
  return { laptop, desk, origin, session };
}

const markRunning = (folder, id, fields = {}) =>
  folder.machine.write(`.claude/sessions/${process.pid}.json`, JSON.stringify({ sessionId: id, ...fields }));

test('a session is restored into another clone byte for byte, with its side files and a fresh time', async () => {
  const { desk, session } = await savedOnLaptop((laptop) =>
    Object.assign(laptop.session(), { time: 1e12 }).turn('one').side('tool-results/a.txt', 'output'),
  );

  const { stdout } = await desk.dx('resume', '1', '--print', '--', '--model', 'two words');

  const restored = desk.session(session.id);
  expect(stdout).toBe(`claude --resume ${session.id} --model 'two words'\n`);
  expect([restored.text(), readFileSync(restored.sidePath('tool-results/a.txt'), 'utf8')]).toEqual([
    session.text(),
    'output',
  ]);
  expect(statSync(restored.path).mtimeMs).toBeGreaterThan(Date.now() - 60_000);
  expect(await desk.json('snap')).toMatchObject({ id: session.id, heads: 1, machine: 'laptop' });
});

test('a copy that is up to date is only touched, so that the client does not sweep it', async () => {
  const { laptop, session } = await savedOnLaptop();
  utimesSync(session.path, 1e9, 1e9);
  const { ino } = statSync(session.path);
  await laptop.dx('hop', session.id, '--print');
  expect(statSync(session.path)).toMatchObject({
    ino,
    mtimeMs: expect.toSatisfy((time) => time > Date.now() - 60_000),
  });
});

test('the newest copy wins, though it is unsaved and in another folder', async () => {
  const { laptop, origin, session } = await savedOnLaptop();
  const other = await laptop.machine.clone(origin, 'other');
  await other.dx('zap', session.id, '--print');
  const newest = other.session(session.id).turn('only in the other clone');

  await laptop.dx('resume', session.id, '--print');

  expect(session.text()).toBe(newest.text());
});

test('a truncated copy gives way to the fuller snapshot, and even its torn line is saved first', async () => {
  const { laptop, session } = await savedOnLaptop((repo) => repo.session().turn('one').turn('two'));
  const full = session.text();
  truncateSync(session.path, full.length - 30);

  await laptop.dx('resume', session.id, '--print');

  expect(session.text()).toBe(full);
  expect(
    laptop
      .context()
      .store.session(session.id)
      .state.snapshots.map(({ transcript }) => transcript.size),
  ).toContain(full.length - 30);
});

test('an edit in the middle of a copy that is behind makes a head, and is never overwritten', async () => {
  const { laptop, desk, session } = await savedOnLaptop((repo) =>
    repo.session().turn('a'.repeat(40_000)).turn('needle').turn('b'.repeat(40_000)),
  );
  await desk.dx('resume', session.id, '--print');
  desk.session(session.id).turn('on the desk');
  await desk.dx('snap');
  await carry(desk, laptop);
  const edited = session.text().replace('needle', 'thread');
  writeFileSync(session.path, edited);

  const { id } = await laptop.json('resume', session.id, '--head', '1');

  expect(session.text()).toBe(edited);
  expect(laptop.session(id).text()).toContain('on the desk');
});

test('a copy that only adds bookkeeping is no second head', async () => {
  const { laptop, desk, session } = await savedOnLaptop();
  await desk.dx('resume', session.id, '--print');
  desk
    .session(session.id)
    .bookkeeping()
    .prompt('<command-name>/exit</command-name>')
    .prompt('<local-command-stdout>Bye</local-command-stdout>');
  await desk.dx('snap');
  session.turn('two');
  await laptop.dx('snap');
  await carry(laptop, desk);

  expect(await desk.dx('resume', session.id, '--print')).toMatchObject({ stderr: '' });
  expect(desk.session(session.id).text()).toBe(session.text());
});

test('two heads both resume, and neither overwrites the other', async () => {
  const { laptop, desk, session } = await savedOnLaptop();
  await desk.dx('resume', session.id, '--print');
  const [onLaptop, onDesk] = [
    session.turn('laptop goes on').text(),
    desk.session(session.id).turn('desk goes on').text(),
  ];
  for (const repo of [laptop, desk]) await repo.dx('snap');
  await carry(laptop, desk);

  expect(await desk.tryDx('resume', session.id, '--print')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/--head.*\n +1 +laptop.*laptop goes on\n +2 +desk/),
  });
  const first = await desk.json('resume', session.id, '--head', '1');
  expect(first.id).not.toBe(session.id);
  expect((await desk.json('resume', session.id, '--head', '2')).id).toBe(session.id);
  expect([desk.session(first.id).text(), desk.session(session.id).text()]).toEqual([onLaptop, onDesk]);

  const continued = desk.session(first.id).turn('further').text();
  expect((await desk.json('resume', session.id, '--head', '1')).id).toBe(first.id);
  expect(desk.session(first.id).text()).toBe(continued);
  expect(await desk.tryDx('resume', session.id, '--head', '3', '--print')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('2 heads'),
  });
});

test('a running session is not resumed twice, but can be forked', async () => {
  const { laptop, session } = await savedOnLaptop();
  markRunning(laptop, session.id);
  const text = session.turn('unsaved').text();

  expect(await laptop.tryDx('resume', session.id, '--print')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--fork'),
  });
  const { id } = await laptop.json('resume', session.id, '--fork');

  expect(id).not.toBe(session.id);
  expect([laptop.session(id).text(), session.text()]).toEqual([text, text]);
  expect((await laptop.dx('log')).stdout).toContain(`fork of ${session.id.slice(0, 8)}`);
});

test.runIf(process.platform === 'linux')(
  "a dead client's file, whose pid was reused, does not count as running",
  async () => {
    const { laptop, session } = await savedOnLaptop();
    markRunning(laptop, session.id, { procStart: '1' });
    expect((await laptop.json('resume', session.id)).id).toBe(session.id);
  },
);

test('the agent gets its arguments, dx takes its exit code, and its new turns are saved', async () => {
  const { desk, session } = await savedOnLaptop();
  const line = JSON.stringify({
    type: 'user',
    cwd: desk.path,
    timestamp: new Date(Date.now() + 60_000),
    message: { content: 'more' },
  });
  desk.machine.installScript(
    'claude',
    `
    require('node:fs').appendFileSync(${JSON.stringify(desk.session(session.id).path)}, ${JSON.stringify(`${line}\n`)});
    console.log(JSON.stringify([process.cwd(), ...process.argv.slice(2)]));
    process.exit(7);`,
  );

  const { code, stdout } = await desk
    .with({ DX_CLAUDE_ARGS: `--name '$(id) x'` })
    .tryDx('resume', session.id, '--', '-p', '007');

  expect([code, JSON.parse(stdout)]).toEqual([
    7,
    [desk.path, '--resume', session.id, '--name', '$(id) x', '-p', '007'],
  ]);
  expect(await desk.json('log')).toMatchObject([{ messages: 3, machine: 'desk', cwd: desk.path }]);
});

test.skipIf(onWindows)('a signal to dx reaches the agent', async () => {
  const { desk, session } = await savedOnLaptop();
  desk.machine.installScript('claude', 'console.log("up"); setTimeout(() => {}, 60_000);');
  const { child, done } = desk.startDx('resume', session.id);
  child.stdout.once('data', () => child.kill('SIGTERM'));
  expect((await done).code).toBe(143);
});

test('a missing agent is a clear error', async () => {
  const { desk, session } = await savedOnLaptop();
  expect(await desk.tryDx('resume', session.id)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^dx: Claude Code is not installed.*npm install/),
  });
});

test("it warns while the checkout lacks the session's commit, and says how to get it", async () => {
  const { desk, session } = await savedOnLaptop(async (laptop) => {
    await laptop.commit('On the laptop');
    await laptop.git('push', '-q');
    return laptop.session().turn('one');
  });
  const warning = async () => (await desk.dx('resume', session.id, '--print')).stderr;

  expect(await warning()).toMatch(/missing here; get it with: git fetch[^]*--apply/);
  await desk.git('fetch', '-q');
  expect(await warning()).toMatch(/--apply/);
  await desk.commit('On the desk');
  expect(await warning()).toMatch(/--worktree|--apply/);
  await desk.git('pull', '-q', '--rebase');
  expect(await warning()).toBe('');
});

test('from outside the repo it uses a known clone, or says what to clone', async () => {
  const { desk, session } = await savedOnLaptop(async (laptop) => {
    await laptop.git('remote', 'set-url', 'origin', 'git@example.invalid:you/project.git');
    return Object.assign(laptop.session().turn('one'), { cwd: 'C:\\Users\\you\\project' }).turn('two');
  });
  const stranger = new Machine('stranger');
  await carry(desk, stranger);
  expect(await stranger.tryDx('resume', session.id, '--print')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('git clone https://example.invalid/you/project'),
  });

  await desk.dx('status');
  expect((await desk.machine.json('resume', session.id)).cwd).toBe(desk.path);
});

test('a session of a subfolder resumes in that subfolder, else at the root, and never through a link that leaves', async () => {
  const { desk, session } = await savedOnLaptop((laptop) =>
    laptop.in('packages', 'web').session().turn('one'),
  );
  const cwd = async () => (await desk.json('resume', session.id)).cwd;
  expect(await cwd()).toBe(desk.path);
  symlinkSync(desk.machine.home, join(desk.in('packages').path, 'web'), 'junction');
  expect(await cwd()).toBe(desk.path);
  await desk.git('clean', '-fdq');
  const web = desk.in('packages', 'web');
  expect(await cwd()).toBe(web.path);
});

test('with no terminal and no ref, it prints the numbered list', async () => {
  const { desk, session } = await savedOnLaptop();
  expect((await desk.dx('resume')).stdout).toMatch(
    new RegExp(`^1 +${session.id.slice(0, 8)} .* one +from laptop\n$`),
  );
});

test('when a lost file hides later turns, resume says so', async () => {
  const { laptop, session } = await savedOnLaptop();
  session.turn('two');
  await laptop.dx('snap');
  const { folder, state } = laptop.context().store.session(session.id);
  rmSync(join(folder, `${state.latest.transcript.added[0][0]}.br`));
  session.remove();
  expect((await laptop.dx('resume', session.id, '--print')).stderr).toMatch(
    /Later turns .* may be missing.*dx doctor --fix/,
  );
});

test('a folder name that no file system takes stops neither snap nor resume', async () => {
  const { laptop, session } = await savedOnLaptop();
  for (const cwd of ['/a\0b', `/${'x'.repeat(5000)}`]) {
    Object.assign(session, { cwd }).turn('odd');
    expect((await laptop.json('snap', session.id)).id).toBe(session.id);
    expect((await laptop.machine.json('resume', session.id)).cwd).toBe(laptop.path);
  }
});
