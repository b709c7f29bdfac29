// Agents that live in an editor. No editor runs here: these files have the shapes of published ones.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jsonLines, repoWith } from '../support/other-files.js';
import { sketch } from '../support/reading.js';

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
