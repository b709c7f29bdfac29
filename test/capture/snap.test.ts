import { readdirSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine } from '../support/machine.js';
import { onWindows } from '../support/tools.js';

const chunksOf = (folder, id) => folder.context().store.session(id).chunks.size;
const raw = async (folder, id, ...flags) =>
  (await folder.dx('export', id, '--format', 'raw', ...flags)).stdout;

test('snap saves the session with its repo, branch and commit', async () => {
  const repo = await new Machine().repo();
  await repo.git('remote', 'add', 'origin', 'https://user:hunter2@GitHub.com/you/My-Project.git');
  const session = repo.session().turn('Fix the login redirect');

  const saved = await repo.json('snap');

  expect(saved).toEqual({
    id: session.id,
    agent: 'claude',
    type: 'snap',
    name: null,
    title: 'Fix the login redirect',
    repo: { name: 'my-project', remote: 'github.com/you/my-project' },
    branch: 'main',
    commit: await repo.git('rev-parse', 'HEAD'),
    commits: [],
    cwd: repo.path,
    machine: 'laptop',
    updatedAt: expect.stringMatching(/^\d{4}-.*Z$/),
    messages: 2,
    heads: 1,
    hasCode: true,
  });
  expect(await repo.json('log')).toEqual([saved]);
  expect(await raw(repo, session.id)).toBe(session.text());
  expect(repo.machine.read('.dx/data/sessions.tsv')).not.toContain('hunter2');
});

test('an unchanged session adds nothing, and a grown one adds only what is new', async () => {
  const repo = await new Machine().repo();
  const session = repo.session().turn('one');
  await repo.dx('slap');
  const { names } = repo.context().store.session(session.id);

  await repo.dx('yoink');
  expect(repo.context().store.session(session.id).names).toEqual(names);

  const before = session.bytes().length;
  session.turn('two');
  await repo.dx('snap');
  expect(repo.context().store.session(session.id).state.latest.transcript).toMatchObject({
    keep: before,
    added: [[expect.any(String), session.bytes().length - before]],
  });
  expect(await raw(repo, session.id)).toBe(session.text());
});

test('a half-written last line waits, and a whole one without a newline is kept', async () => {
  const repo = await new Machine().repo();
  const session = repo.session().turn('one');
  const whole = session.text();
  session.raw('{"type":"user","message":{"content":"tw');
  await repo.dx('snap');
  expect(await raw(repo, session.id)).toBe(whole);

  session.raw('o"}}');
  expect((await repo.json('snap')).messages).toBe(3);
  expect(await raw(repo, session.id)).toBe(session.text());

  session.raw('\n').turn('three');
  expect((await repo.json('snap')).messages).toBe(5);
  expect(await raw(repo, session.id)).toBe(session.text());
});

test.for([
  ['cut short', (session, size) => truncateSync(session.path, size)],
  ['a stub', (session) => writeFileSync(session.path, '{"type":"mode"}\n')],
])('a transcript that became %s does not replace the fuller snapshot', async ([, damage]) => {
  const repo = await new Machine().repo();
  const session = repo.session().turn('one');
  const size = session.bytes().length;
  const full = session.turn('two').text();
  await repo.dx('snap');

  damage(session, size);

  expect(await repo.json('snap', session.id)).toMatchObject({ messages: 4, heads: 1, title: 'one' });
  expect(await raw(repo, session.id)).toBe(full);
  const chunks = chunksOf(repo, session.id);
  await repo.dx('snap', session.id);
  expect(chunksOf(repo, session.id)).toBe(chunks);
});

test('a transcript that was cut and then continued becomes a second head', async () => {
  const repo = await new Machine().repo();
  const session = repo.session().turn('one');
  const size = session.bytes().length;
  const first = session.turn('two').text();
  await repo.dx('snap');

  truncateSync(session.path, size);
  session.turn('another two').turn('three');

  expect((await repo.json('snap')).heads).toBe(2);
  expect([await raw(repo, session.id, '--head', '1'), await raw(repo, session.id, '--head', '2')]).toEqual([
    first,
    session.text(),
  ]);
});

test('side files are saved, also rewritten ones and those beside the sessions, and outlast their originals', async () => {
  const repo = await new Machine().repo();
  const session = repo
    .session()
    .turn('one')
    .side('subagents/agent-a.meta.json', '{"v":1}')
    .side('subagents/agent-a.jsonl', '{}\n{}\n')
    .side('tool-results/out.txt', 'big');
  writeFileSync(join(dirname(session.path), 'agent-old.jsonl'), `{"sessionId":"${session.id}"}\n`);
  writeFileSync(join(dirname(session.path), 'agent-other.jsonl'), '{"sessionId":"someone-else"}\n');
  await repo.dx('snap');

  session.side('subagents/agent-a.meta.json', '{"v":2}').side('subagents/agent-a.jsonl', '{}\n');
  await repo.dx('snap');

  const saved = repo.context().store.session(session.id);
  const contents = {};
  for (const [path, file] of saved.state.latest.files)
    for await (const block of saved.read(file)) contents[path] = block.toString();
  expect(contents).toEqual({
    'transcript.jsonl': session.text(),
    'subagents/agent-a.meta.json': '{"v":2}',
    'subagents/agent-a.jsonl': '{}\n{}\n',
    'tool-results/out.txt': 'big',
    'beside/agent-old.jsonl': `{"sessionId":"${session.id}"}\n`,
  });
});

test("the caller's session is saved, though another wrote last", async () => {
  const repo = await new Machine().repo();
  const caller = repo.session().turn('mine');
  repo.session().turn('theirs');
  expect((await caller.shell.json('snap')).id).toBe(caller.id);
});

test("neither a touched idle session nor a subagent's file counts as the latest", async () => {
  const repo = await new Machine().repo();
  const idle = Object.assign(repo.session(), { time: Date.now() - 60_000 }).turn('idle');
  const latest = repo.session().turn('latest');
  idle.bookkeeping();
  utimesSync(idle.path, new Date(), new Date(Date.now() + 5000));
  repo.session('agent-0123456789').turn('a subagent');
  expect((await repo.json('snap')).id).toBe(latest.id);
});

test('repos whose paths share a project folder each see only their own sessions', async () => {
  const machine = new Machine();
  const repos = [await machine.repo('a-b'), await machine.repo('a_b'), await machine.repo('a.b')];
  const ids = repos.map((repo) => repo.session().turn(repo.path).id);
  for (const [index, repo] of repos.entries()) expect((await repo.json('snap')).id).toBe(ids[index]);
  for (const [index, repo] of repos.entries())
    expect((await repo.json('log', '-r')).map(({ id }) => id)).toEqual([ids[index]]);
});

test('a session that started in a subfolder, or moved in from above, belongs to the repo', async () => {
  const machine = new Machine();
  const repo = await machine.repo();
  const below = repo.in('packages', 'web').session().turn('below');
  expect(await repo.json('snap')).toMatchObject({ id: below.id, repo: { name: 'project' } });

  const above = machine.session().turn('above');
  Object.assign(above, { cwd: repo.path }).turn('moved in');
  expect(await repo.json('snap')).toMatchObject({ id: above.id, repo: { name: 'project' } });
});

test('a session stays with its repo whatever folders it visits, and notes the others', async () => {
  const machine = new Machine();
  const [repo, other] = [await machine.repo(), await machine.repo('other')];
  const session = repo.session().turn('here');
  for (const prompt of ['a look next door', 'and another']) {
    Object.assign(session, { cwd: other.path }).turn(prompt);
    expect(await repo.json('snap')).toMatchObject({ repo: { name: 'project' }, cwd: repo.path });
  }
  expect(repo.context().store.session(session.id).state.about.visited).toMatchObject([{ repo: 'other' }]);
});

test('a folder that is no repo has sessions too, and one without any says so', async () => {
  const machine = new Machine();
  const { id } = machine.in('notes').session().turn('plain folder');
  expect(await machine.in('notes').json('snap')).toMatchObject({ id, repo: null, commit: null });
  expect(await machine.in('empty').tryDx('snap')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('has no session in'),
  });
});

test.skipIf(onWindows)('the store is private to its user', async () => {
  const repo = await new Machine().repo();
  repo.session().turn('one');
  await repo.dx('snap');
  const { dxHome } = repo.machine;
  const modes = ['', ...readdirSync(dxHome, { recursive: true })].map(
    (path) => statSync(join(dxHome, path)).mode & 0o777,
  );
  expect(new Set(modes)).toEqual(new Set([0o700, 0o600]));
});
