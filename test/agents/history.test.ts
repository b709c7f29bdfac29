// What older clients wrote, and what long use makes today's write.
import { randomUUID } from 'node:crypto';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scriptActions } from '../../src/agents/codex/code-mode.js';
import { Meter } from '../../src/agents/copilot/usage.js';
import { commitCalls } from '../../src/capture/commit-calls.js';
import { listCopies } from '../../src/sessions/local-copies.js';
import { loadAgents } from '../../src/agents/registry.js';
import { titleFrom } from '../../src/store/title.js';
import { sha256 } from '../../src/system/hash.js';
import { installCopilot } from '../support/other-clients.js';
import { startOtherModels } from '../support/other-models.js';
import { jsonLines, repoWith } from '../support/other-files.js';
import { modelOf, save, sketch } from '../support/reading.js';

const timestamp = '2026-02-01T10:00:00.000Z';
const rollout = (id) => `.codex/sessions/2026/02/01/rollout-2026-02-01T10-00-00-${id}.jsonl`;
const says = (role, text) => ({ type: 'message', role, content: [{ type: 'input_text', text }] });
const line = (type, payload) => ({ timestamp, type, payload });

test.each([
  ['Implement the following plan: # Plan: Split the cart ## Context It is', 'Split the cart'],
  ['Implement the following plan: # Fix issue #12', 'Fix issue #12'],
  ['/review the payment form', 'the payment form'],
  ['/fix-issue 12', 'fix-issue 12'],
  ['/init', '/init'],
  ['/etc/hosts is wrong', '/etc/hosts is wrong'],
])('the prompt "%s" gives the title "%s"', (prompt, title) => expect(titleFrom(prompt)).toBe(title));

test("the user's title outlasts later saves, and another session's summary is none", async () => {
  const { repo } = await repoWith('claude');
  const session = repo.session();
  session.bookkeeping({ type: 'summary', summary: 'Not mine', leafUuid: randomUUID() });
  const title = async () => (await save(session)).state.title;
  session.turn('Draw a logo');
  expect(await title()).toBe('Draw a logo');
  session.bookkeeping({ type: 'summary', summary: 'Mine', leafUuid: session.parent });
  expect(await title()).toBe('Mine');
  session.bookkeeping({ type: 'custom-title', customTitle: 'logo-2' });
  expect(await title()).toBe('logo-2');
  session.bookkeeping({ type: 'ai-title', aiTitle: 'A drawing' });
  expect(await title()).toBe('logo-2');
});

test.each([
  [['It fails:\\\nsee the log'], 'It fails: see the log'],
  [['<system_instruction>Read plan.md</system_instruction>\n'], 'On it'],
  [['<system_instruction>Read plan.md</system_instruction>\n', 'Now test it'], 'Now test it'],
  [['<ide_opened_file>a.js</ide_opened_file>\nWhy is it slow?'], 'Why is it slow?'],
  [['<command-name>/goal</command-name>\n<command-args>all tests pass</command-args>'], 'all tests pass'],
])('the prompts %j give the title "%s"', async (prompts, title) => {
  const session = (await repoWith('claude')).repo.session();
  let saved;
  for (const prompt of prompts) saved = await save(session.turn(prompt, 'On it'));
  expect(saved.state.title).toBe(title);
});

test('an attached file is shown and searched, and a commit is found though its result stands above its call', async () => {
  const { repo } = await repoWith('claude');
  const session = repo.session().prompt('<ide_selection>x</ide_selection>Ship it');
  const content = { file: { content: 'the quokka rule' } };
  session.record({ type: 'attachment', attachment: { type: 'file', filename: 'rules.md', content } });
  session.call('Bash', { command: 'git commit -m Ship' }).result('[main abc1234] Ship');
  const [prompt, file, call, result] = session.text().trim().split('\n');
  session.remove();
  await save(session.raw(`${prompt}\n${file}\n${result}\n${call}\n`));

  expect(sketch((await modelOf(session, { depth: 'conversation' })).entries)).toEqual([
    'prompt: Ship it',
    'attachment: rules.md',
  ]);
  expect(await repo.json('search', 'quokka')).toMatchObject([{ id: session.id, role: 'result' }]);
  const { host } = repo.context();
  const [local] = await listCopies(host, await loadAgents(['claude']));
  expect(await commitCalls(host, local)).toMatchObject([{ reported: ['abc1234'] }]);
});

test('Copilot resumes a session of its flat layout, and one of its first layout is handed over', async () => {
  const { machine, repo, id } = await repoWith('copilot');
  const model = await startOtherModels();
  installCopilot(machine, model);
  const start = {
    sessionId: id,
    version: 1,
    producer: 'copilot-agent',
    copilotVersion: '0.0.342',
    startTime: timestamp,
  };
  const ids = [null, randomUUID(), randomUUID(), randomUUID()];
  const events = [
    ['session.start', start],
    ['user.message', { content: 'W_flat', attachments: [] }],
    ['assistant.message', { messageId: randomUUID(), content: 'W_noted', toolRequests: [] }],
  ].map(([type, data], index) => ({ type, data, id: ids[index + 1], timestamp, parentId: ids[index] }));
  machine.write(`.copilot/session-state/${id}.jsonl`, jsonLines(events));
  const first = randomUUID();
  const input = JSON.stringify({ command: 'create', path: 'a.js', file_text: 'let a\n' });
  const chatMessages = [
    { role: 'user', content: 'Make a.js\n\n<reminder>Be brief</reminder>' },
    {
      role: 'assistant',
      tool_calls: [{ id: 'c', function: { name: 'str_replace_editor', arguments: input } }],
    },
    { role: 'tool', tool_call_id: 'c', content: 'Created' },
  ];
  const timeline = [{ type: 'info', text: `Folder ${repo.path} has been added to trusted folders.` }];
  machine.write(
    `.copilot/history-session-state/session_${first}_1758899356679.json`,
    JSON.stringify({ sessionId: first, startTime: timestamp, chatMessages, timeline }),
  );
  expect(await repo.json('import')).toMatchObject({ added: 2, passedOver: [] });

  await repo.dx('resume', id, '--', '-p', 'W_more');
  expect(model.heard().match(/(?<=W_)\w+/g)).toEqual(['flat', 'noted', 'more']);
  await repo.dx('import');
  expect(await repo.json('log')).toMatchObject([
    { id, heads: 1, messages: 4 },
    { id: first, title: 'Make a.js', cwd: repo.path },
  ]);
  expect((await repo.json('show', first)).totals.files).toMatchObject([{ path: 'a.js', added: 1 }]);
  await expect(repo.dx('resume', first, '--print')).rejects.toThrow('--in claude');
});

test("a result above its call, a replay, a peer's words and a hook's JSON leave the turns as they were", async () => {
  const { repo } = await repoWith('claude');
  const session = repo.session().prompt('One').call('Bash', { command: 'ls' }).result('a.txt');
  const [prompt, call, result] = session.text().trim().split('\n');
  const { parent } = session;
  session.remove();
  session.raw(`${prompt}\n${result}\n${call}\n`).reply('Listed').turn('Two', 'Fine').raw(`${result}\n`);
  session.record({
    type: 'system',
    subtype: 'compact_boundary',
    parentUuid: null,
    logicalParentUuid: parent,
  });
  session.prompt('The build is green', { origin: { kind: 'peer' } });
  const hook = (type, fields) =>
    session.record({ type: 'attachment', attachment: { type, hookName: 'Stop', ...fields } });
  hook('hook_success', { content: '', stdout: '{"systemMessage":"Saved"}' });
  hook('hook_system_message', { content: 'Saved' });
  session.turn('<system_instruction>Be brief</system_instruction>\nThree', 'Done');
  expect(sketch((await modelOf(session)).entries)).toEqual([
    'prompt: One',
    ['Bash ok: a.txt'],
    'reply: Listed',
    'prompt: Two',
    'reply: Fine',
    'compaction: Conversation compacted',
    'task: The build is green',
    'hook: Stop:\nSaved',
    'context: <system_instruction>Be brief</system_instruction>',
    'prompt: Three',
    'reply: Done',
  ]);
});

test('a script of code mode gives the patches and commands that it spells out', () => {
  const script = `// it's two steps
await tools.apply_patch(\`*** Begin Patch\n*** Add File: a.md\n+say "hi"\n*** End Patch\`);
await Promise.all([tools.exec_command({ cmd: 'echo \\'a\\'' }), tools.exec_command({ "cmd": "make\\u0020all" })]);`;
  expect(scriptActions(script)).toMatchObject([
    { edits: [{ path: 'a.md', replacements: [{ after: 'say "hi"\n' }] }] },
    { command: "echo 'a'\nmake all" },
  ]);
});

test("Copilot's totals count once, whether or not a resume carries them on", () => {
  const spent = (...runs) => {
    const meter = new Meter();
    const events = runs.flatMap(([said, inputTokens, outputTokens]) => [
      { type: 'assistant.message', data: { outputTokens: said } },
      { type: 'session.shutdown', data: { modelMetrics: { m: { usage: { inputTokens, outputTokens } } } } },
    ]);
    return events.flatMap((event) => meter.read(event)).map(({ tokens }) => tokens.input);
  };
  expect(spent([5, 100, 5], [7, 300, 12], [0, 300, 12])).toEqual([100, 200]);
  expect(spent([5, 100, 5], [7, 300, 7], [2, 50, 2])).toEqual([100, 300, 50]);
});

test('older layouts are imported, and every other file is named', async () => {
  const { machine, repo, id } = await repoWith('claude codex gemini copilot');
  const [flat, chat, child, grandchild, odd, packed, linked] = Array.from({ length: 7 }, () => randomUUID());
  const context = `<environment_context>\nCurrent working directory: ${repo.path}\n</environment_context>`;
  machine.write(
    rollout(id),
    jsonLines([
      { id, timestamp },
      { record_type: 'state' },
      says('user', context),
      says('user', 'Bare'),
      says('assistant', 'Yes'),
    ]),
  );
  for (const [own, parent] of [
    [child, id],
    [grandchild, child],
  ]) {
    const source = { subagent: { thread_spawn: { parent_thread_id: parent } } };
    machine.write(
      rollout(own),
      jsonLines([line('session_meta', { id: own, source }), line('response_item', says('user', own))]),
    );
  }
  machine.write(rollout(odd), jsonLines([{ type: 'from_the_future' }]));
  machine.write(
    `.copilot/session-state/${flat}.jsonl`,
    jsonLines([{ type: 'user.message', timestamp, data: { content: 'Flat' } }]),
  );
  const messages = [{ id: 'a', timestamp, type: 'user', content: `Look at ${join(repo.path, 'a.txt')}` }];
  machine.write(
    `.gemini/tmp/${sha256(repo.path)}/chats/session-1-${chat.slice(0, 8)}.json`,
    JSON.stringify({ sessionId: chat, messages }),
  );
  machine.write('.claude/projects/-x/agent-1.jsonl', '{}\n');
  machine.write(`${rollout(packed)}.zst`, 'not zstd');
  machine.write('.gemini/tmp/x/chats/session-wide.json', Buffer.from('{"sessionId":"wide-chat"}', 'utf16le'));
  const links = ['.claude/projects/-x/gone.jsonl', rollout(linked), '.copilot/session-state/gone.jsonl'];
  for (const link of links) symlinkSync('nowhere', join(machine.path, link));

  const { code, stdout, stderr } = await machine.tryDx('import', '--json');
  expect([code, JSON.parse(stdout).added]).toEqual([3, 3]);
  for (const output of [stderr, (await repo.dx('doctor')).stdout]) {
    expect(output).toMatch(new RegExp(`${odd}.jsonl.*unknown record "from_the_future"`));
    expect(output).toMatch(/agent-1.jsonl.*transcript is gone/);
    expect(output).toMatch(/session-wide.json.*UTF-8/);
    expect(output).toContain(`${packed}.jsonl.zst`);
    expect(output.match(/a link that leads nowhere/g)).toHaveLength(links.length);
  }
  const rows = new Map((await repo.json('log')).map((row) => [row.id, row.cwd]));
  expect([id, chat, flat].map((each) => rows.get(each))).toEqual([repo.path, repo.path, '']);
  expect((await repo.dx('export', id, '--format', 'raw')).stdout).toBe(machine.read(rollout(id)));
  expect(repo.context().store.session(id).state.latest.lastAt).toBe(timestamp);
  expect(JSON.stringify(await repo.json('show', id))).toContain(grandchild);
  expect((await repo.json('stats')).totals).toMatchObject({ costUSD: null, sessionsWithUnknownTokens: 1 });
  expect((await repo.dx('stats')).stdout).toMatch(/Tokens +unknown/);
  await expect(repo.dx('resume', id, '--print')).rejects.toThrow('--in codex');
});

test('a removed worktree is filed under its project, on evidence only', async () => {
  const { machine, repo, id } = await repoWith('claude codex');
  await repo.commit('Start');
  await repo.git('branch', 'coupons');
  await repo.git('worktree', 'add', '-q', '../elsewhere');
  const sessions = [
    ['shop/.worktrees/3'],
    ['elsewhere'],
    ['shop-2', 'coupons'],
    ['shop-admin', 'main'],
    ['lost/.claude/worktrees/x'],
  ].map(([folder, branch = 'main']) => Object.assign(machine.in(folder).session(), { branch }).turn(folder));
  for (const folder of ['shop/.worktrees', 'elsewhere', 'shop-2', 'shop-admin', 'lost'])
    rmSync(join(machine.path, folder), { recursive: true });
  const header = {
    id,
    cwd: join(machine.path, 'gone'),
    git: { repository_url: 'git@example.com:team/till.git' },
  };
  machine.write(
    rollout(id),
    jsonLines([line('session_meta', header), line('response_item', says('user', 'Hello'))]),
  );
  expect(await repo.json('import', '-r')).toMatchObject({ added: 3 });
  await repo.dx('import');
  const repos = new Map((await repo.json('log')).map((row) => [row.id, row.repo?.name ?? null]));
  expect([...sessions, { id }].map((each) => repos.get(each.id))).toEqual([
    'shop',
    'shop',
    'shop',
    null,
    'lost',
    'till',
  ]);
});
