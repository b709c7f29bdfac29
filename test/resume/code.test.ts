import { randomBytes } from 'node:crypto';
import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { refreshSessions } from '../../src/capture/refresh.js';
import { staleCodeNotes } from '../../src/code/gaps.js';
import { carry, twoClones } from '../support/carry.js';
import { filesOf, stateOf } from '../support/checkouts.js';
import { Folder, Machine } from '../support/machine.js';
import { enabledRepo } from '../support/spool.js';
import { dxInTerminal } from '../support/tmux.js';
import { onWindows } from '../support/tools.js';

const everything = (repo) => filesOf(repo, (name) => !name.endsWith('dx-checkout'));
const codesOf = (repo, { id }) => repo.context().store.session(id).state.codes;
const worktreeOf = async (repo, ...args) =>
  new Folder(repo.machine, (await repo.json('resume', ...args, '--worktree')).cwd);

async function halfFinished() {
  const { laptop, desk } = await twoClones();
  await laptop.commit('Unpushed', {
    'staged.txt': 'a\n',
    'both.txt': 'a\n',
    'gone.txt': 'a\n',
    'old name.txt': 'moved\n',
    'run.sh': 'true\n',
    'was-file': 'a\n',
  });
  laptop.write('staged.txt', 'b\n');
  laptop.write('both.txt', 'b\n');
  await laptop.git('add', '.');
  await laptop.git('mv', 'old name.txt', 'nöw 名.txt');
  laptop.write('both.txt', 'c\r\n');
  laptop.write('new/-image.bin', randomBytes(100_000));
  for (const name of ['gone.txt', 'was-file']) rmSync(join(laptop.path, name));
  laptop.write('was-file/now-folder', 'b\n');
  chmodSync(join(laptop.path, 'run.sh'), 0o755);
  if (!onWindows) symlinkSync('/nowhere', join(laptop.path, 'link'));
  return { laptop, desk, session: laptop.session().turn('half done') };
}

async function arrived() {
  const all = await halfFinished();
  await all.laptop.dx('snap');
  await carry(all.laptop, all.desk);
  return all;
}

test('saving changes nothing in the repo, and costs nothing when the checkout is unchanged', async () => {
  const { laptop, session } = await halfFinished();
  const before = everything(laptop);

  expect((await laptop.dx('snap')).stdout).toMatch(/With 1 unpushed commit and \d+ changed files/);
  const { names } = laptop.context().store.session(session.id);
  await laptop.dx('snap');

  expect(everything(laptop)).toEqual(before);
  expect(laptop.context().store.session(session.id).names).toEqual(names);
  laptop.write('both.txt', 'd\n');
  await laptop.dx('snap');
  expect(laptop.context().store.session(session.id).names).toHaveLength(names.length + 2);
});

test('--worktree gives the same HEAD, status and bytes, and leaves the checkout alone', async () => {
  const { laptop, desk, session } = await arrived();
  desk.write('mine.txt', 'untouched');
  const before = stateOf(desk);

  const worktree = await worktreeOf(desk, session.id);

  expect(stateOf(worktree)).toEqual({ ...stateOf(laptop), branch: '(detached)' });
  expect(stateOf(desk)).toEqual(before);
  expect(worktree.session(session.id).text()).toBe(session.text());
  expect((await worktree.dx('resume', session.id, '--print')).stderr).toBe('');
});

test('--apply does the same in a clean checkout, with commits that were saved one by one, on their branch', async () => {
  const { laptop, desk, session } = await halfFinished();
  await laptop.git('switch', '-qc', 'feature');
  await laptop.dx('snap');
  await laptop.git('commit', '-qm', 'Also unpushed');
  await laptop.dx('snap');
  await carry(laptop, desk);

  await desk.dx('resume', session.id, '--apply', '--print');

  expect(stateOf(desk)).toEqual(stateOf(laptop));
  expect([await desk.git('branch', '--show-current'), await desk.git('rev-parse', 'main')]).toEqual([
    'feature',
    await desk.git('rev-parse', 'origin/main'),
  ]);
});

test.for([
  ['has other changes to the same file', (desk) => desk.write('both.txt', 'x'), 'conflict in both.txt'],
  ['has gone its own way', (desk) => desk.commit('Mine'), 'cannot fast-forward'],
  [
    'has an ignored file in the way',
    (desk) => [desk.write('.git/info/exclude', '*.bin'), desk.write('new/-image.bin', 'precious')],
    'would be overwritten',
  ],
])('--apply refuses, with nothing changed, when the checkout %s', async ([, prepare, reason]) => {
  const { desk, session } = await arrived();
  await prepare(desk);
  const before = everything(desk);
  expect(await desk.tryDx('resume', session.id, '--apply', '--print')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(reason),
  });
  expect(everything(desk)).toEqual(before);
});

test('a plain resume says how the checkout differs, and in a terminal Enter brings the code', async (context) => {
  const { laptop, desk, session } = await arrived();
  const before = stateOf(desk);
  expect((await desk.dx('resume', session.id, '--print')).stderr).toMatch(
    /saved on laptop with 1 unpushed commit.*is clean[^]*--worktree or --apply/,
  );
  expect(stateOf(desk)).toEqual(before);

  const terminal = dxInTerminal(context, desk, ['resume', '--last', '--print'], { columns: 80, rows: 24 });
  await terminal.sees('Which code should the session see?');
  terminal.press('Enter');
  await terminal.sees('[exit 0]');
  expect(stateOf(desk)).toEqual(stateOf(laptop));
});

test('credentials, large files, other repos and ignored files stay behind, and dx says so', async () => {
  const { laptop, desk } = await twoClones();
  for (const name of ['.env', 'keys/id_ed25519', 'tls.pem', '.env.example', 'ignored.log', '.dx'])
    laptop.write(name, '# x\n');
  laptop.write('.git/info/exclude', '*.log');
  laptop.write('video.mp4', Buffer.alloc(11 * 2 ** 20));
  await laptop.git('add', 'tls.pem');
  await laptop.git('init', '-q', 'nested');
  const session = laptop.session().turn('one');

  const { stderr } = await laptop.dx('snap');
  await carry(laptop, desk);

  for (const left of [
    '.env (named like',
    'keys/id_ed25519',
    'tls.pem',
    'video.mp4 (over 10 MiB',
    'nested/ (a submodule',
    '.dx (',
  ])
    expect(stderr).toContain(left);
  expect(Object.keys(filesOf(await worktreeOf(desk, session.id)))).toEqual(['.env.example', 'README.md']);

  await laptop.commit('Oops', { '.env': 'TOKEN=1\n' });
  expect((await laptop.dx('snap')).stderr).toContain(
    '1 unpushed commit (.env in them is named like credentials)',
  );
  expect(
    codesOf(laptop, session)
      .at(-1)
      .files.map(({ path }) => path),
  ).toEqual(['changes']);
});

describe('the refresh before a push', () => {
  const carried = (repo, session) => codesOf(repo, session).at(-1)?.changed ?? 0;

  async function cleanAndSaved(...flags) {
    const { laptop } = await twoClones();
    const session = laptop.session().turn('one');
    await laptop.dx('snap', ...flags);
    await sleep(20);
    return { laptop, session };
  }

  test("attaches the session's work, also a commit that no hook saw", async () => {
    const { laptop, session } = await cleanAndSaved();
    const commit = await laptop.commit('By the agent');
    laptop.write('work.txt', 'x');
    session.turn('two');
    await refreshSessions(laptop.context());
    expect(codesOf(laptop, session)).toMatchObject([{ commit, unpushed: 1, changed: 1 }]);
  });

  test.for([
    ['another branch', (laptop) => laptop.git('switch', '-qc', 'other')],
    ['another session', (laptop) => laptop.session().turn('other work')],
  ])('attaches nothing once the checkout has moved on to %s, and says so', async ([cause, moveOn]) => {
    const { laptop, session } = await cleanAndSaved();
    const commit = await laptop.git('rev-parse', 'HEAD');
    laptop.write('work.txt', 'x');
    session.turn('two');
    await sleep(20);
    await moveOn(laptop);
    laptop.write('other.txt', 'x');

    await refreshSessions(laptop.context());

    expect(codesOf(laptop, session)).toEqual([]);
    expect(staleCodeNotes(laptop.context().store, [session.id])).toEqual([expect.stringContaining(cause)]);
    expect(await laptop.json('log')).toMatchObject([{ messages: 4, commit, branch: 'main' }]);
  });

  test('respects --no-code until the next snap without it, and carry_code=false always', async () => {
    const { laptop, session } = await cleanAndSaved('--no-code');
    laptop.write('work.txt', 'x');
    session.turn('two');
    await refreshSessions(laptop.context());
    await laptop.with({ DX_CARRY_CODE: 'false' }).dx('snap');
    expect(carried(laptop, session)).toBe(0);
    await laptop.dx('snap');
    expect(carried(laptop, session)).toBe(1);
  });

  test("on a machine that only looked at the session, it keeps the other's work", async () => {
    const { laptop, desk, session } = await arrived();
    await desk.dx('resume', session.id, '--print');
    await refreshSessions(desk.context());
    expect(stateOf(await worktreeOf(desk, session.id))).toEqual({ ...stateOf(laptop), branch: '(detached)' });
  });
});

test.for([
  ['..', 'escaped'],
  ['.git', 'config'],
  ['.GIT', 'config'],
  ['link', 'escaped'],
  ['.claude', 'settings.local.json'],
])('saved code that would write to %s/%s is refused whole', async ([folder, file]) => {
  const { laptop, desk } = await twoClones();
  const session = laptop.session().turn('one');
  await laptop.dx('snap');
  const objects = [];
  const object = async (type, input) => {
    const sha = (
      await laptop.start('git', ['hash-object', '-t', type, '--literally', '--stdin'], { input }).done
    ).stdout.trim();
    objects.push(Buffer.from(`${sha} ${type} ${input.length}\n`), input, Buffer.from('\n'));
    return sha;
  };
  const entry = (mode, name, sha) =>
    Buffer.concat([Buffer.from(`${mode} ${name}\0`), Buffer.from(sha, 'hex')]);
  const blob = await object('blob', Buffer.from('..'));
  const inner = entry(40_000, folder, await object('tree', entry(100_644, file, blob)));
  const tree = await object(
    'tree',
    folder === 'link' ? Buffer.concat([entry(120_000, 'link', blob), inner]) : inner,
  );
  await laptop.context().store.write(session.id, async (writer) => {
    const {
      hash: snapshot,
      about: { commit, branch },
      at,
    } = writer.session.state.latest;
    const files = [{ path: 'changes', chunks: await writer.addContent(objects) }];
    await writer.addRecord({
      kind: 'code',
      at,
      machine: 'x',
      snapshot,
      commit,
      branch,
      trees: { index: tree, work: tree },
      unpushed: 0,
      changed: 1,
      leftOut: [],
      files,
    });
  });
  await carry(laptop, desk);
  const before = everything(desk.machine.in('work'));

  for (const flag of ['--apply', '--worktree']) {
    expect(await desk.tryDx('resume', session.id, '--print', flag)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('none of it was used'),
    });
  }
  expect(everything(desk.machine.in('work'))).toEqual(before);
});

test('--at forks the conversation as it stood at a commit, and --worktree the code too', async () => {
  const repo = await enabledRepo(new Machine());
  const session = repo.session();
  const [shas, texts] = [[], []];
  for (const name of ['one', 'two', 'three']) {
    texts.push(session.prompt(name).call('Bash', { command: 'git commit' }).text());
    shas.push(await session.shell.commit(name));
    await sleep(30);
    session.result('ok');
  }

  const { id, cwd } = await repo.json('resume', '--at', 'HEAD~1', '--worktree', '../back');

  const back = repo.machine.in('back');
  expect([cwd, await back.git('rev-parse', 'HEAD'), back.session(id).text()]).toEqual([
    back.path,
    shas[1],
    texts[1],
  ]);
  expect((await repo.json('log')).find((each) => each.id === id)).toMatchObject({
    commit: shas[1],
    messages: 5,
  });
  expect(await repo.tryDx('resume', session.id, '--at', 'HEAD~3', '--print')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`its commits are ${shas[0].slice(0, 7)}`),
  });
});
