// Agents that live in an editor. No editor runs here: these files have the shapes of published ones.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jsonLines, repoWith } from '../support/other-files.js';
import { sketch } from '../support/reading.js';
import { twoMachines } from './stories.js';

const text = (words) => ({ type: 'text', text: words });
const CODE = 'export const totalWithTax = (net) => net * 1.19;\n';

async function isBlamedAndHandedOver(repo, id) {
  await repo.commit('Add tax', { 'tax.js': CODE });
  expect(JSON.stringify(await repo.json('blame', 'tax.js'))).toContain(id);
  expect((await repo.json('search', 'totalWithTax'))[0]).toMatchObject({ id });
  await expect(repo.dx('resume', id, '--print')).rejects.toThrow('--in claude');
  expect((await repo.json('resume', id, '--in', 'claude')).command.join(' ')).toContain('Add the tax');
}

test("a task of Cline's family is read with XML and native calls, and grows as one head", async () => {
  const { machine, repo, id } = await repoWith('cline');
  const folder = `.vscode-server/data/User/globalStorage/rooveterinaryinc.roo-cline/tasks/${id}`;
  const details = text(
    `<environment_details>\n# Current Workspace Directory (${repo.path}) Files\n</environment_details>`,
  );
  const diff = '<<<<<<< SEARCH\n:start_line:1\n-------\nold\n=======\nnew\n>>>>>>> REPLACE';
  const messages = [
    ['user', text('<task>\nAdd the tax\n</task>'), details],
    [
      'assistant',
      text(
        `<thinking>Easy</thinking>On it\n<write_to_file>\n<path>tax.js</path>\n<content>\n${CODE}</content>\n</write_to_file>`,
      ),
    ],
    ['user', text("[write_to_file for 'tax.js'] Result:"), text('Saved <task>no prompt</task>'), details],
    ['assistant', { type: 'tool_use', id: 't1', name: 'apply_diff', input: { path: 'a.txt', diff } }],
    ['user', { type: 'tool_result', tool_use_id: 't1', content: 'The user denied this operation.' }],
    ['assistant', text('<attempt_completion><result>Added</result></attempt_completion>')],
    ['user', text('[attempt_completion] Result:'), text('<feedback>\nThanks\n</feedback>')],
  ].map(([role, ...content]) => ({ role, content }));
  const counts = JSON.stringify({ tokensIn: 10, tokensOut: 5, cacheReads: 100 });
  machine.write(
    `${folder}/ui_messages.json`,
    JSON.stringify(
      [0, 1, 2].map((step) => ({ ts: Date.now() - 9000 + step, say: 'api_req_started', text: counts })),
    ),
  );
  for (const length of [3, 7]) {
    machine.write(`${folder}/api_conversation_history.json`, JSON.stringify(messages.slice(0, length)));
    await repo.dx('import');
  }
  expect(await repo.json('log')).toMatchObject([
    { id, repo: { name: 'shop' }, title: 'Add the tax', heads: 1 },
  ]);
  const { entries, totals } = await repo.json('show', id, '--depth', 'everything');
  expect(sketch(entries)).toEqual([
    'prompt: Add the tax',
    'thinking: Easy',
    'reply: On it',
    ['write_to_file ok: Saved <task>no prompt</task>'],
    ['apply_diff refused: The user denied this operation.'],
    'reply: Added',
    'prompt: Thanks',
  ]);
  expect(entries[4].calls[0].action.diffs).toMatchObject([{ path: 'a.txt', added: 1, removed: 1 }]);
  expect(totals.tokens).toMatchObject({ input: 30, output: 15, cacheRead: 300 });
  await isBlamedAndHandedOver(repo, id);
});

test("a chat of Cursor's editor is filed by its folder's name", async () => {
  const { machine, repo, id } = await repoWith('cursor');
  const slug = repo.path.replace(/[^a-z0-9]+/gi, '-').replace(/^-/, '');
  const write = {
    type: 'tool_use',
    name: 'Write',
    input: { path: join(repo.path, 'tax.js'), contents: CODE },
  };
  machine.write(
    `.cursor/projects/${slug}/agent-transcripts/${id}/${id}.jsonl`,
    jsonLines([
      { role: 'user', message: { content: [text('<user_query>\nAdd the tax\n</user_query>')] } },
      { role: 'assistant', message: { content: [text('On it'), write] } },
      { type: 'turn_ended', status: 'success' },
    ]),
  );
  await machine.dx('import');
  expect(await repo.json('log')).toMatchObject([{ id, repo: { name: 'shop' }, title: 'Add the tax' }]);
  await isBlamedAndHandedOver(repo, id);
});

const ROO = '.config/Code/User/globalStorage/rooveterinaryinc.roo-cline/tasks/task-0001';
const used = (id, name, input, content) => [
  { role: 'assistant', content: [{ type: 'tool_use', id, name, input }] },
  { role: 'user', content: [{ type: 'tool_result', tool_use_id: id, content }] },
];

const AS_TEXT = `user:
<user_query>
Add the tax
</user_query>

assistant:
[Thinking] Easy
On it
[Tool call] Write
  path: rates.yml
  contents: rates:
  full: 19

user:
  name2: root

[Tool call] StrReplace
  path: tax.js
  old_string: a
b
  new_string: c

[Tool result] Write

[Tool result] StrReplace

assistant:
Added
`;

test("the editors' sessions are synced as they grow, and put nowhere on the other machine", async () => {
  const { repo, clone, target, send } = await twoMachines('cline cursor', () => {});
  const details = `<environment_details>\n# Current Workspace Directory (${repo.path}) Files\n</environment_details>`;
  const edit = { path: 'a.js', operations: [{ search: 'x\n', replace: 'y\n' }] };
  const task = [
    { role: 'user', content: [text('<user_message>\nRename x\n</user_message>'), text(details)] },
    ...used('1', 'update_todo_list', { todos: '[x] Look\n[-] Rename' }, 'Updated'),
    ...used('2', 'search_and_replace', edit, '<error_details>\nNo such text\n</error_details>'),
    ...used('3', 'search_and_replace', edit, '{"path":"a.js","operation":"modified"}'),
    ...used(
      '4',
      'execute_command',
      { command: 'make' },
      `Ran in ${'/deep'.repeat(50)}.\nExit code: 2\nOutput:\n`,
    ),
  ];
  const chat = `.cursor/projects/${repo.path.replace(/[^a-z0-9]+/gi, '-').slice(1)}/agent-transcripts/chat-0001.txt`;
  for (const isWhole of [false, true]) {
    repo.machine.write(
      `${ROO}/api_conversation_history.json`,
      JSON.stringify(isWhole ? task : task.slice(0, 3)),
    );
    repo.machine.write(
      chat,
      (isWhole ? AS_TEXT : AS_TEXT.replace(/\nassistant:\nAdded\n$/, '')).replaceAll('\n', '\r\n'),
    );
    await repo.dx('import');
    await repo.dx('sync', 'push', target, '--yes');
    await send(repo, clone);
  }
  await send(clone, repo);

  expect((await clone.json('log')).map(({ id, title, heads }) => [id, title, heads]).toSorted()).toEqual([
    ['chat-0001', 'Add the tax', 1],
    ['task-0001', 'Rename x', 1],
  ]);
  const shown = (id) => clone.json('show', id, '--depth', 'everything');
  const roo = await shown('task-0001');
  const calls = roo.entries.flatMap((entry) => entry.calls ?? []);
  expect(calls.map(({ outcome }) => outcome)).toEqual(['ok', 'failed', 'ok', 'failed']);
  expect(calls[0].action.todos).toEqual([
    { text: 'Look', status: 'done' },
    { text: 'Rename', status: 'active' },
  ]);
  expect(roo.totals.files).toMatchObject([{ path: 'a.js', added: 1, removed: 1 }]);
  const cursor = await shown('chat-0001');
  expect(sketch(cursor.entries).filter((each) => typeof each === 'string')).toEqual([
    'prompt: Add the tax',
    'thinking: Easy',
    'reply: On it',
    'reply: Added',
  ]);
  expect(cursor.totals.files).toMatchObject([
    { path: 'rates.yml', added: 5 },
    { path: 'tax.js', added: 1, removed: 2 },
  ]);
  expect((await clone.json('resume', 'task-0001', '--in', 'claude')).command.join(' ')).toContain('Rename x');
  expect(readdirSync(clone.machine.path)).not.toContain('.cursor');
  expect(clone.machine.has(ROO)).toBe(false);
});
