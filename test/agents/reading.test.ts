// What the other agents' sessions look like to a reader.
import { expect, test } from 'vitest';
import { callEvent } from '../../src/agents/actions.js';
import { loadAgent } from '../../src/agents/registry.js';
import { readConversation } from '../../src/conversation/read.js';
import { splitLines } from '../../src/system/lines.js';
import { Machine } from '../support/machine.js';
import { installCodex, installCopilot } from '../support/other-clients.js';
import { startOtherModels } from '../support/other-models.js';
import { PIXEL, sketch } from '../support/reading.js';
import { collect } from './stories.js';

const IMAGES = [{ mediaType: 'image/png', data: PIXEL }];

const tool = (name, input) => `TOOL: ${name} ${JSON.stringify(input)}`;

async function modelOfLatest(repo, agent, depth) {
  const { id } = await repo.json('snap', '--agent', agent);
  return repo.json('show', id, '--depth', depth);
}

async function entriesOf(name, records) {
  const agent = await loadAgent(name);
  const lines = records.map((record) => Buffer.from(`${JSON.stringify(record)}\n`));
  const transcript = { events: () => agent.parse(splitLines(lines)), bytes: 0 };
  return collect(readConversation({ transcript, subagents: [], commits: [] }).entries);
}

test("Codex's parallel calls are grouped, and a patch that failed changed no file", async () => {
  const repo = await installCodex(new Machine(), await startOtherModels()).repo();
  const patch = (body) =>
    tool('exec_command', { cmd: `apply_patch <<'EOF'\n*** Begin Patch\n${body}\n*** End Patch\nEOF` });
  const calls = [
    patch('*** Add File: a.js\n+made'),
    patch('*** Update File: README.md\n@@\n-not there\n+new'),
    patch('*** Add File: README.md/b.js\n+below a file'),
  ];
  await repo.run('codex', 'exec', '-s', 'danger-full-access', calls.join('\n'));

  const { entries, totals } = await modelOfLatest(repo, 'codex', 'everything');

  const tools = entries.filter(({ kind }) => kind === 'tools');
  expect(tools.map((each) => each.calls.map(({ outcome }) => outcome))).toEqual([['ok', 'failed', 'failed']]);
  expect(tools[0].calls[0].output).toMatch(/^Success/);
  expect(totals).toMatchObject({ files: [{ path: 'a.js', added: 1 }], skipped: [] });
  expect(sketch(entries).join()).toContain('context: <environment_context>');
});

test('a patch with more commands after it is shown as the command that it is', () => {
  const cmd = "apply_patch <<'EOF'\n*** Begin Patch\n*** Add File: a.js\n+made\n*** End Patch\nEOF\nrm b.js";
  expect(callEvent('a', 'exec_command', { cmd }).action).toMatchObject({ type: 'shell', command: cmd });
});

test("Codex's shell escapes, searches and rollbacks are shown", async () => {
  const item = (payload) => ({ type: 'response_item', payload });
  const text =
    '<user_shell_command>\n<command>\nls\n</command>\n<result>\nExit code: 0\nDuration: 0.1 seconds\nOutput:\na.js\n</result>\n</user_shell_command>';
  const records = [
    item({ type: 'message', role: 'user', content: [{ type: 'input_text', text }] }),
    item({ type: 'web_search_call', status: 'completed', action: { type: 'search', query: 'dx' } }),
    { type: 'event_msg', payload: { type: 'thread_rolled_back', num_turns: 2 } },
  ];
  expect(sketch(await entriesOf('codex', records))).toEqual([
    'command: ! ls',
    'command-output: a.js',
    ['web_search ok: '],
    'command: Took back the last 2 turns',
  ]);
});

test("Copilot's parallel subagents are nested under their calls, and its images are shown", async () => {
  const repo = await installCopilot(new Machine(), await startOtherModels()).repo();
  const image = repo.write('pixel.png', Buffer.from(PIXEL, 'base64'));
  const task = (name) => tool('task', { agent_type: 'explore', name, description: name, prompt: name });
  const prompt = [task('one'), task('two'), tool('view', { path: image }), 'RUN: echo said'].join('\n');
  await repo.run('copilot', '--allow-all', '--attachment', image, '-p', prompt);

  const { entries, totals } = await modelOfLatest(repo, 'copilot', 'tools');

  expect(sketch(entries).slice(1)).toEqual([
    [
      { task: ['prompt: one', 'reply: Understood.'] },
      { task: ['prompt: two', 'reply: Understood.'] },
      'view ok: Viewed image file successfully.',
      'bash ok: said',
    ],
    'reply: Understood.',
  ]);
  expect([entries[0].images, entries[1].calls[2].images, totals.skipped]).toEqual([IMAGES, IMAGES, []]);
});

test("Copilot's shell escapes, rewinds and background tasks are shown", async () => {
  const call = { toolCallId: 'a', toolName: 'bash', arguments: { command: 'ls' } };
  const records = [
    { type: 'tool.user_requested', data: call },
    { type: 'tool.execution_complete', data: { ...call, success: true, result: { content: 'a.js' } } },
    { type: 'session.snapshot_rewind', data: {} },
    { type: 'session.context_cleared', data: {} },
    { type: 'system.notification', data: { content: '<system_notification>\nDone\n</system_notification>' } },
  ];
  expect(sketch(await entriesOf('copilot', records))).toEqual([
    ['bash ok: a.js'],
    'command: /rewind',
    'command: /clear',
    'task: Done',
  ]);
});

test('an image stays with its prompt in OpenCode, and is a prompt by itself in Gemini CLI', async () => {
  const file = { part: { type: 'file', url: `data:image/png;base64,${PIXEL}` }, at: 1 };
  const text = { part: { type: 'text', text: 'Look' }, at: 1 };
  for (const parts of [
    [text, file],
    [file, text],
  ]) {
    expect(await entriesOf('opencode', [{ open: { role: 'user' } }, ...parts])).toMatchObject([
      { kind: 'prompt', text: 'Look', images: IMAGES },
    ]);
  }
  const content = [{ inlineData: { mimeType: 'image/png', data: PIXEL } }];
  expect(await entriesOf('gemini', [{ id: 'a', type: 'user', content }])).toMatchObject([{ images: IMAGES }]);
});

test("the turns that Gemini CLI's compression keeps are shown once", async () => {
  const user = (id, ...texts) => ({ id, type: 'user', content: texts.map((text) => ({ text })) });
  const answer = (id, content) => ({ id, type: 'gemini', content, model: 'm' });
  const kept = (id, text) => ({ id, type: 'gemini', content: [{ text }] });
  const go = [
    'Go on',
    '\n--- Content from referenced files ---',
    '\nContent from @a.js:\n',
    'let a',
    '\n--- End of content ---',
  ];
  const replay = [
    user('c', '<state_snapshot>So far</state_snapshot>'),
    kept('d', 'Got it. Thanks for the additional context!'),
    user('e', ...go),
    kept('f', 'Done'),
  ];
  for (const compression of [
    [...replay, { $patch: { removeIds: ['a', 'b'] } }],
    [{ $set: { messages: replay } }],
  ]) {
    const records = [
      user('a', ...go),
      answer('b', 'Done'),
      ...compression,
      user('g', ...go),
      answer('h', 'Done'),
    ];
    const turn = ['prompt: Go on', 'attachment: a.js', 'attachment-content: let a', 'reply: Done'];
    expect(sketch(await entriesOf('gemini', records))).toEqual([
      ...turn,
      'compaction: <state_snapshot>So far</state_snapshot>',
      ...turn,
    ]);
    const [first] = await entriesOf('gemini', [...records, { $rewindTo: 'e' }, user('i', 'Anew')]);
    expect(first).toMatchObject({ reason: 'abandoned' });
  }
});

test.each([
  [
    'codex',
    [
      ...[
        { type: 'agent_message', author: '/root', content: [{ text: 'Count them' }] },
        { type: 'message', role: 'user', content: [{ text: '<goal_context>Go</goal_context>' }] },
        { type: 'image_generation_call', id: 'i', result: PIXEL },
        { type: 'context_compaction' },
      ].map((payload) => ({ type: 'response_item', payload })),
      { type: 'inter_agent_communication_metadata', payload: {} },
      { type: 'inter_agent_communication', payload: { author: '/root/a', content: '' } },
    ],
    [
      'task: Count them',
      'context: <goal_context>Go</goal_context>',
      ['image_generation ok: '],
      'task: Message from /root/a',
    ],
  ],
  [
    'copilot',
    [
      { type: 'user.message', data: { content: 'Fix @a.js', attachments: [{ type: 'file', path: 'a.js' }] } },
      { type: 'session.task_complete', data: { summary: 'Fixed' } },
    ],
    ['prompt: Fix @a.js', 'attachment: a.js', 'reply: Fixed'],
  ],
  [
    'opencode',
    [
      { open: { role: 'user' } },
      { part: { type: 'subtask', prompt: 'Review it' } },
      { open: { role: 'assistant', mode: 'compaction' } },
      { part: { type: 'text', text: 'So far' } },
    ],
    ['prompt: Review it', 'compaction: So far'],
  ],
  [
    'pi',
    [
      '<skill name="pdf" location="x">\nHow\n</skill>\n\nFill it',
      '<file name="a.js">\nlet a\n</file>\nFix it',
    ].map((content) => ({ type: 'message', message: { role: 'user', content } })),
    [
      'prompt: /skill:pdf Fill it',
      'context: How',
      'prompt: Fix it',
      'attachment: a.js',
      'attachment-content: let a',
    ],
  ],
])(
  '%s: what the user typed is told from what the client and other agents added',
  async (name, records, expected) => {
    expect(sketch(await entriesOf(name, records))).toEqual(expected);
  },
);

test("pi's tokens count also where no reply spent them", async () => {
  const usage = { input: 7, output: 1 };
  const records = ['compaction', 'usage', 'context_edit'].map((type) => ({
    type,
    id: type,
    ...(type !== 'context_edit' && { usage }),
  }));
  const lines = splitLines(records.map((record) => Buffer.from(`${JSON.stringify(record)}\n`)));
  const events = await collect((await loadAgent('pi')).parse(lines));
  expect(events.map(({ kind, tokens }) => tokens?.input ?? kind)).toEqual(['notice', 7, 7]);
});
