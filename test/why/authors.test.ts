import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { editsIn, subjectsIn } from '../../src/conversation/shell.js';
import { subagentLines } from '../support/history.js';
import { removeFolder } from '../support/machine.js';
import { Project, text } from './project.js';

const LOGIN = ['export function login(user) {', '  return sessions.open(user.name, user.password);', '}'];
const LOGOUT = ['export function logout(user) {', '  return sessions.close(user.name);', '}'];

test('lines keep their turns before a commit, and through a squash, a rename and a formatter', async () => {
  const project = await Project.start();
  const { repo } = project;
  await project.git('switch', '-qc', 'feature');
  const first = project.write(project.ask('add login'), 'draft.js', text(...LOGIN));
  expect(await project.why('draft.js:2')).toMatchObject([{ id: first.id, commit: null, match: 'content' }]);
  await project.commit('Login');
  await project.git('mv', 'draft.js', 'auth.js');
  project.edit(project.ask('add logout'), 'auth.js', LOGIN[0], text(...LOGOUT) + LOGIN[0]);
  repo.write('auth.js', `// By hand\n${repo.read('auth.js')}`);
  await project.commit('Logout');
  await project.git('switch', '-q', 'main');
  await project.git('merge', '--squash', 'feature');
  await project.commit('Accounts (#7)');
  await project.git('mv', 'auth.js', 'ac"counts é.js');
  await project.commit('Rename');
  const wrapped = repo
    .read('ac"counts é.js')
    .replace('(user.name, user.password);', '(\n    user.name,\n    user.password,\n  )');
  repo.write('ac"counts é.js', wrapped.replaceAll('\n', '\r\n'));
  await project.commit('Format');

  expect(await project.prompts('ac"counts é.js')).toEqual([
    null,
    ...Array(3).fill('add logout'),
    ...Array(6).fill('add login'),
  ]);
  expect(await project.why('ac"counts é.js:7')).toMatchObject([
    { id: first.id, subject: 'Accounts (#7)', lines: 1 },
  ]);
  expect(await project.why('HEAD')).toEqual([]);
});

test('an edit wrote nothing if it failed, was refused or rewound, came after the commit, or only repeated the line', async () => {
  const project = await Project.start();
  const { repo } = project;
  const input = { file_path: join(repo.path, 'auth.js'), content: text(...LOGIN) };
  const session = project.ask('fails').call('Write', input);
  // Saved in the middle of the call, and then again before the rewind.
  await project.why('HEAD');
  session.result('No such folder', { isError: true });
  const fork = project
    .ask('is refused', session)
    .call('Write', input)
    .result("The user doesn't want to proceed", { isError: true }).parent;
  project.ask('is rewound', session).call('Write', input).result('written').reply('Done');
  repo.write('auth.js', text(...LOGIN));
  expect(await project.prompts('auth.js')).toEqual(Array(3).fill('is rewound'));
  project.ask('never mind', Object.assign(session, { parent: fork })).reply('Fine');
  await project.commit('By hand');
  project.write(project.ask('comes later'), 'auth.js', text(...LOGIN, ...LOGOUT));
  await project.commit('More');
  await project.git('rebase', '-qf', 'HEAD~2');

  expect(await project.prompts('auth.js')).toEqual([null, null, null, ...Array(3).fill('comes later')]);
  rmSync(join(repo.machine.dxHome, 'cache'), { recursive: true });
  expect(await project.why('HEAD~1')).toEqual([]);
});

test("a person's copy of an agent's lines is the person's, and so are the same lines in another file or repo", async () => {
  const project = await Project.start();
  const { repo } = project;
  const session = project.write(project.ask('add login'), 'web/auth.js', text(...LOGIN));
  const other = await repo.machine.repo('other');
  session
    .call('Write', { file_path: join(other.path, 'auth.js'), content: text(...LOGIN) })
    .result('written');
  await project.commit('Login');
  repo.write('web/auth.js', text(...LOGIN, 'export function again(user) {', ...LOGIN.slice(1)));
  repo.write('auth.js', text(...LOGIN));
  await project.commit('Copies');

  expect(await project.prompts('web/auth.js')).toEqual([...Array(3).fill('add login'), null, null, null]);
  expect(await project.prompts('auth.js')).toEqual([null, null, null]);
});

test('a part of a line, a shell command, a removal and a subagent all lead to their turns', async () => {
  const project = await Project.start();
  const { repo } = project;
  repo.write('app.js', text('const limit = 10;', 'const colour = "red";', 'debug(everything);', 'start();'));
  await project.commit('By hand');
  const session = project.edit(project.ask('raise the limit'), 'app.js', '10', '25');
  project.ask('use sed', session).call('Bash', { command: "sed -i 's/red/blue/' app.js" }).result('');
  project
    .ask('append', session)
    .call('Bash', { command: "cd . && cat >> app.js <<'EOF'\nstop('now');\nEOF\nnpm test" })
    .result('1 failed', { isError: true });
  project.ask('delegate', session).call('Agent', { prompt: 'do it' }).result('started');
  const toolUseId = session.callId;
  project.ask('meanwhile', session).reply('Waiting');
  const input = {
    file_path: join(repo.path, 'app.js'),
    old_string: 'start();',
    new_string: 'start();\nwatch();',
  };
  session.side('subagents/agent-a.meta.json', JSON.stringify({ toolUseId }));
  session.side(
    'subagents/agent-a.jsonl',
    subagentLines(repo, (agent) => project.ask('do it', agent).call('Edit', input).result('ok')),
  );
  repo.write(
    'app.js',
    text(
      'const limit = 25;',
      'const colour = "blue";',
      'debug(everything);',
      'start();',
      'watch();',
      "stop('now');",
    ),
  );
  await project.commit('All of it');
  project.edit(project.ask('no debugging'), 'app.js', 'debug(everything);\n', '');
  await project.commit('Less');

  expect(await project.prompts('app.js')).toEqual(['raise the limit', 'use sed', null, 'delegate', 'append']);
  expect(await project.why('HEAD')).toMatchObject([{ prompts: ['no debugging'], lines: 1 }]);
});

test('the session that wrote comes before the one that committed, which a rebased commit finds by its subject', async () => {
  const project = await Project.start();
  const writer = project.ask('how would you log in?').reply('I would open a session. Shall I?');
  project.write(project.ask('yes, do it', writer), 'auth.js', text(...LOGIN));
  const committer = project.ask('commit');
  committer.call('Bash', { command: 'git commit -m "$(cat <<\'EOF\'\nLet "users" in\n\nBody\nEOF\n)"' });
  await project.commit('Let "users" in');
  Object.assign(committer, { time: project.tick() }).result('[main 0123abc] Let "users" in');
  await project.git('rebase', '-qf', 'HEAD~1');
  await project.git('reflog', 'expire', '--expire=all', '--all');
  await project.commit('Let "users" in');

  expect(await project.why('HEAD~1')).toMatchObject([
    {
      id: writer.id,
      match: 'content',
      turns: [{ prompt: 'yes, do it', proposal: 'I would open a session. Shall I?' }],
    },
    { id: committer.id, match: 'subject', turns: [{ prompt: 'commit', proposal: null, committed: true }] },
  ]);
  expect(await project.why('HEAD')).toEqual([]);
});

test('sessions count though their work tree is gone, or the repo has moved', async () => {
  const project = await Project.start();
  const { repo } = project;
  const tree = repo.machine.in('tree');
  project
    .ask('in a work tree', tree.session())
    .call('Write', { file_path: join(tree.path, 'in.js'), content: text(...LOGIN) })
    .result('ok');
  repo.write('in.js', text(...LOGIN));
  project.write(project.ask('before the move'), 'out.js', text(...LOGOUT));
  await project.commit('Both');
  await project.why('HEAD');
  removeFolder(tree.path);
  renameSync(repo.path, `${repo.path}-moved`);
  project.repo = repo.machine.in('project-moved');

  expect((await project.why('HEAD')).flatMap(({ prompts }) => prompts)).toEqual([
    'in a work tree',
    'before the move',
  ]);
});

test('a commit with a blob that the repo lacks is explained by its other files', async () => {
  const project = await Project.start();
  project.write(project.ask('add login'), 'auth.js', text(...LOGIN));
  project.repo.write('large.txt', 'left on the server\n');
  await project.commit('Login');
  const blob = await project.git('rev-parse', 'HEAD:large.txt');
  rmSync(join(project.repo.path, '.git/objects', blob.slice(0, 2), blob.slice(2)), { force: true });
  expect(await project.why('HEAD')).toMatchObject([{ prompts: ['add login'] }]);
});

test.each([
  ['echo one > a.txt 2>&1', 'a.txt', 'one\n'],
  ["cd web && printf '%s\\n' 'a; b' \"c > d\" > x", 'web/x', 'a; b\nc > d\n'],
  ["cat <<'END' > /tmp/it\\ s\nit's \"here\"\nEND", '/tmp/it s', 'it\'s "here"\n'],
  ['echo -e "a\\nb" | tee out > /dev/null', 'out', 'a\nb\n'],
])('the shell command %j writes %j', (command, path, after) => {
  expect(editsIn(command)).toEqual([{ path, replacements: [{ before: '', after }] }]);
});

test('a command that only prints, or copies, spells out no edit; subjects are read in every form', () => {
  for (const command of ['echo "a > b"', 'cat a > b', 'echo a 2> log', 'echo a >&2', 'sed s/a/b/ file'])
    expect(editsIn(command)).toEqual([]);
  expect(
    subjectsIn("git -C x commit -qam 'One' -m Body; git commit --message=Two && gh pr create -t Three"),
  ).toEqual(['One', 'Two', 'Three']);
  expect(subjectsIn('git commit -F - <<EOF\nFour\n\nBody\nEOF')).toEqual(['Four']);
});

test("a long history's kept diffs give the same answers, also after another commit", async () => {
  const project = await Project.start();
  const session = project.write(project.ask('step 0'), 'steps.js', text('const step0 = run(0);'));
  const expected = ['step 0'];
  const step = async (number) => {
    await project.git('add', 'steps.js');
    await project.git('commit', '-qm', `Step ${number}`);
    const last = `const step${number - 1} = run(${number - 1});`;
    project.edit(
      project.ask(`step ${number}`, session),
      'steps.js',
      last,
      `${last}\nconst step${number} = run(${number});`,
    );
    expected.push(`step ${number}`);
  };
  for (let number = 1; number <= 30; number++) await step(number);
  expect(await project.prompts('steps.js')).toEqual(expected);
  expect(project.repo.machine.has('.dx/cache/diffs')).toBe(true);
  await step(31);
  expect(await project.prompts('steps.js')).toEqual(expected);
});
