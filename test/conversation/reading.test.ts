import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse } from '../../src/agents/claude/parse.js';
import { readConversation } from '../../src/conversation/read.js';
import { splitLines } from '../../src/system/lines.js';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude } from '../support/claude.js';
import { Machine } from '../support/machine.js';
import { imageBlock, modelOf, parallelCalls, PIXEL, sketch } from '../support/reading.js';

const newSession = () => new Machine().in('project').session();
const story = async (session, request) => sketch((await modelOf(session, request)).entries);

/** Reads records with no store. A size past what is kept in memory makes the reader parse twice. */
async function read(lines, { commits = [], bytes = 0 } = {}) {
  const content = Buffer.from(lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  const transcript = { events: () => parse(splitLines([content])), bytes };
  const entries = [];
  for await (const entry of readConversation({ transcript, subagents: [], commits }).entries)
    entries.push(entry);
  return entries;
}

const said = (uuid, parentUuid, content, fields = {}) => ({
  type: 'user',
  uuid,
  parentUuid,
  message: { content },
  ...fields,
});

test('parallel calls are grouped, each with its own result and outcome', async () => {
  const session = parallelCalls(newSession().prompt('Go'), [
    ['Bash', { command: 'true' }, 'fine'],
    ['Bash', { command: 'false' }, 'Exit code 1', true],
    ['Read', { file_path: 'a' }, '<tool_use_error>Sibling tool call errored</tool_use_error>', true],
    ['Write', { file_path: 'b' }, "The user doesn't want to proceed with this tool use.", true],
  ]);
  session.reply('Done').call('Bash', { command: 'sleep 9' });

  expect(await story(session)).toEqual([
    'prompt: Go',
    [
      'Bash ok: fine',
      'Bash failed: Exit code 1',
      'Read cancelled: Sibling tool call errored',
      "Write refused: The user doesn't want to proceed with this tool use.",
    ],
    'reply: Done',
    ['Bash unanswered: '],
  ]);
});

test('what the client added is marked, and is no prompt', async () => {
  const session = newSession()
    .prompt(
      '<command-message>review</command-message>\n<command-name>/review</command-name><command-args>12</command-args>',
    )
    .prompt('Review the change', { isMeta: true })
    .prompt('<command-name>/model</command-name>')
    .prompt('<local-command-stdout>Set</local-command-stdout>')
    .prompt('<bash-input>ls</bash-input>')
    .prompt('[Request interrupted by user]')
    .record({ type: 'attachment', attachment: { type: 'queued_command', prompt: 'And the docs' } })
    .reply('Overloaded', { model: '<synthetic>' });
  Object.assign(session, { branch: 'next', cwd: '/elsewhere' });
  session.prompt([
    { type: 'text', text: '<ide_selection>x</ide_selection>' },
    { type: 'text', text: '<b>Mine</b>' },
    imageBlock(),
  ]);

  const { entries } = await modelOf(session);

  expect(sketch(entries)).toEqual([
    'prompt: /review 12',
    'context: Review the change',
    'command: /model',
    'command-output: Set',
    'command: ! ls',
    'interrupt: Request interrupted by user',
    'prompt: And the docs',
    'context: Overloaded',
    'folder: /elsewhere',
    'branch: next',
    'context: x',
    'prompt: <b>Mine</b>',
  ]);
  expect(entries.at(-1).images).toEqual([{ mediaType: 'image/png', data: PIXEL }]);
});

test('each depth shows more than the one before', async () => {
  const session = newSession()
    .prompt('Ask')
    .reply([{ type: 'thinking', thinking: 'Hm' }]);
  session.call('Bash', { command: 'ls' }).result('a').reply('Answer');

  expect(await story(session, { depth: 'prompts' })).toEqual(['prompt: Ask']);
  expect(await story(session, { depth: 'conversation' })).toEqual(['prompt: Ask', 'reply: Answer']);
  expect(await story(session, { depth: 'tools' })).toEqual(['prompt: Ask', ['Bash ok: a'], 'reply: Answer']);
  expect(await story(session)).toEqual(['prompt: Ask', 'thinking: Hm', ['Bash ok: a'], 'reply: Answer']);
});

test('totals count a reply once, and only the edits that were applied', async () => {
  const session = Object.assign(newSession(), { time: '2026-03-01T10:00:00Z' }).prompt('Go');
  const file_path = `${session.cwd}/a.js`;
  session.reply('One', { id: 'same', usage: { input_tokens: 5, output_tokens: 1 } });
  session.reply('Two', { id: 'same', usage: { input_tokens: 5, output_tokens: 9 } });
  session.call('Edit', { file_path, old_string: 'a\nb', new_string: 'a\nc\nd' }).result('Done');
  session.time = '2026-03-01T10:30:00Z';
  session.call('Write', { file_path: 'other', content: 'x' }).result('No', { isError: true });

  const { entries, totals } = await modelOf(session);

  expect(entries[3].calls[0].action.diffs).toEqual([
    { path: 'a.js', added: 2, removed: 1, patch: '@@\n a\n-b\n+c\n+d' },
  ]);
  expect(totals).toEqual({
    startedAt: '2026-03-01T10:00:00.000Z',
    endedAt: '2026-03-01T10:30:00.000Z',
    models: ['claude-sonnet-4-5-20250929'],
    tokens: { input: 205, output: 29, cacheCreation: 40, cacheRead: 60 },
    calls: 2,
    files: [{ path: 'a.js', added: 2, removed: 1 }],
    skipped: [],
  });
});

describe('a damaged or unfamiliar transcript', () => {
  test('shows the rest in file order, and counts what was skipped', async () => {
    const session = newSession().turn('First', 'Reply');
    const firstLine = session.text().split('\n')[0];
    session.raw('{"type":"user","mess\n\r\n[1]\n').record({ type: 'hologram' }).raw(`${firstLine}\n`);
    session.bookkeeping({ type: 'api-request-blob', message: { role: 'user', content: 'No message' } });
    session.reply([
      { type: 'smell' },
      { type: 'text', text: null },
      { type: 'text', text: 'Half \ud83d a pair' },
    ]);
    Object.assign(session, { parent: 'not-in-the-file', time: '2001-01-01' }).prompt('After a gap');
    session.prompt('Same id, other words', { uuid: session.parent }).result('Stray', { id: 'lost' });

    const { entries, totals } = await modelOf(session);

    expect(sketch(entries)).toEqual([
      'prompt: First',
      'reply: Reply',
      'reply: Half \uFFFD a pair',
      'prompt: After a gap',
      'prompt: Same id, other words',
      ['Result ok: Stray'],
    ]);
    expect(totals.skipped).toEqual([
      { reason: 'line that is not JSON', count: 2 },
      { reason: 'unknown record "hologram"', count: 1 },
      { reason: 'unknown block "smell"', count: 1 },
      { reason: 'message with no content', count: 1 },
      { reason: 'repeated record', count: 1 },
    ]);
  });

  test('an input nested thousands deep is named and not printed', async () => {
    const input = `${'{"a":'.repeat(20_000)}1${'}'.repeat(20_000)}`;
    const call = `{"type":"assistant","message":{"content":[{"type":"tool_use","id":"t","input":${input}}]}}\n`;

    const { entries } = await modelOf(newSession().prompt('Go').raw(call));

    expect(entries[1].calls[0].input).toBe('(nested too deeply to show)');
  });

  test('no value in any field stops the reading', async () => {
    const any = fc.jsonValue({ maxDepth: 2 });
    const or = (...values) => fc.oneof({ arbitrary: fc.constantFrom(...values), weight: 4 }, any);
    const block = fc.record({
      type: or('text', 'thinking', 'tool_use', 'tool_result', 'image'),
      name: or('Bash', 'Edit', 'MultiEdit', 'TodoWrite', 'Agent'),
      id: or('a'),
      tool_use_id: or('a'),
      input: fc.record({ file_path: or('f'), edits: any, todos: any, prompt: any }),
      ...Object.fromEntries(['text', 'content', 'source'].map((key) => [key, any])),
    });
    const record = fc.record({
      type: or('user', 'assistant', 'system', 'attachment'),
      uuid: or('a', 'b'),
      parentUuid: or('a', 'b'),
      isSidechain: or(false, true),
      message: fc.record({ content: fc.oneof(fc.array(block, { maxLength: 2 }), any), usage: any }),
      toolUseResult: fc.record({ filePath: or('f'), structuredPatch: any }),
      ...Object.fromEntries(['attachment', 'timestamp', 'cwd'].map((key) => [key, any])),
    });
    const survives = async (records) =>
      void expect(sketch(await read([...records, said('z', null, 'End')]))).toContain('prompt: End');
    await fc.assert(fc.asyncProperty(fc.array(record, { maxLength: 6 }), survives), { numRuns: 150 });
  });
});

describe('branches', () => {
  test('a rewind and a retry leave the live branch shown and the others folded', async () => {
    const session = newSession().turn('Start', 'Ready');
    const fork = session.parent;
    session.prompt('Wrong way').call('Bash', { command: 'ls' }).result('a');
    const asked = Object.assign(session, { parent: fork }).prompt('Right way').parent;
    Object.assign(session.reply('First try'), { parent: asked }).reply('Second try');

    expect(await story(session)).toEqual([
      'prompt: Start',
      'reply: Ready',
      { abandoned: ['prompt: Wrong way', ['Bash ok: a']] },
      'prompt: Right way',
      { abandoned: ['reply: First try'] },
      'reply: Second try',
    ]);
  });

  test('in any tree every message appears once, in file order, and the live ones lead to the last', async () => {
    const property = fc.asyncProperty(fc.array(fc.nat(), { minLength: 1, maxLength: 25 }), async (picks) => {
      const parents = picks.map((pick, index) => (index === 0 ? null : pick % index));
      const lines = parents.map((parent, index) =>
        said(`u${index}`, parent === null ? null : `u${parent}`, `${index}`),
      );
      const live = [];
      for (let index = picks.length - 1; index !== null; index = parents[index]) live.unshift(`${index}`);

      const entries = await read(lines);

      expect(entries.flatMap((entry) => entry.text ?? [])).toEqual(live);
      expect(entries.flatMap((entry) => entry.entries ?? entry).map(({ text }) => Number(text))).toEqual([
        ...picks.keys(),
      ]);
      expect(await read(lines, { bytes: 2 ** 30 })).toEqual(entries);
    });
    await fc.assert(property);
  });

  test('a chain of 200,000 records is read to its end', async () => {
    const lines = Array.from({ length: 200_000 }, (_, index) =>
      said(`u${index}`, `u${index - 1}`, `n${index}`),
    );

    const entries = await read(lines);

    expect(entries.length).toBe(200_000);
    expect(entries.at(-1).text).toBe('n199999');
  });
});

test('a commit stands at its offset, else at its time, else at the end', async () => {
  const lines = ['1', '2', '3'].map((n) => said(n, `${n - 1}`, n, { timestamp: `2026-01-0${n}T00:00:00Z` }));
  const commit = (subject, at, offset) => ({ sha: subject, subject, at, offset });
  const commits = [
    commit('late', '2027-01-01'),
    commit('by time', '2026-01-02T12'),
    commit('by offset', '2030-01-01', JSON.stringify(lines[0]).length + 1),
  ];

  expect(sketch(await read(lines, { commits }))).toEqual([
    'prompt: 1',
    'commit: by offset',
    'prompt: 2',
    'commit: by time',
    'prompt: 3',
    'commit: late',
  ]);
});

describe('subagents', () => {
  test('that interleave in the main transcript each go under their own call', async () => {
    const session = newSession().prompt('Go');
    for (const id of ['A', 'B'])
      session.reply([{ type: 'tool_use', id, name: 'Task', input: { prompt: id } }], { id: 'm' });
    const inline = [
      said('b', null, 'B'),
      said('a', null, 'A'),
      said('b2', 'b', 'More B'),
      said('a2', 'a', 'More A'),
    ];
    for (const record of inline) session.bookkeeping({ ...record, isSidechain: true });
    session.result('a', { id: 'A' }).result('b', { id: 'B' });

    expect(await story(session)).toEqual([
      'prompt: Go',
      [{ Task: ['prompt: A', 'prompt: More A'] }, { Task: ['prompt: B', 'prompt: More B'] }],
    ]);
  });

  test('in files are found by their id, and shown at the end when no call names them', async () => {
    const session = newSession()
      .call('Agent', { prompt: 'Look' })
      .result('Seen', { toolUseResult: { agentId: 'x1' } });
    session.side('subagents/agent-x1.jsonl', JSON.stringify(said('a', null, 'Look')));
    session.side('subagents/agent-x2.jsonl', JSON.stringify(said('a', null, 'Alone')));

    expect(await story(session)).toEqual([[{ Agent: ['prompt: Look'] }], { subagent: ['prompt: Alone'] }]);
  });
});

test('a session of the real Claude Code is read with nothing skipped', async () => {
  const repo = await installClaude(new Machine(), await startClaudeModel()).repo();
  const hooks = {
    SessionStart: [{ matcher: 'startup', hooks: [{ type: 'command', command: 'echo hello' }] }],
  };
  repo.write('.claude/settings.local.json', JSON.stringify({ hooks }));
  const session = repo.session();
  const say = (flag, prompt) =>
    repo.run('claude', flag, session.id, '-p', prompt, '--allowedTools', 'Bash', 'Agent');
  const write = JSON.stringify({ file_path: `${repo.path}/a`, content: 'a' });
  await say(
    '--session-id',
    `RUN: awk 'BEGIN{for(i=0;i<20000;i++)print i}'\nRUN: ls nope\nTOOL: Write ${write}`,
  );
  await say('--resume', 'See @README.md\nTOOL: Agent {"description":"Look","prompt":"RUN: echo inside"}');
  await say('--resume', '/compact');

  const { entries, totals } = await modelOf(session);

  const [batch, [agent]] = entries.filter(({ kind }) => kind === 'tools').map(({ calls }) => calls);
  expect(batch.map(({ outcome }) => outcome)).toEqual(['ok', 'failed', 'refused']);
  expect(batch[0].output).toMatch(/^0\n1\n[^]*\n19999\n?$/);
  expect(sketch(agent.entries)).toContainEqual(['Bash ok: inside']);
  expect(sketch(entries)).toEqual(
    expect.arrayContaining(['hook: SessionStart:startup:\nhello', 'command: /compact']),
  );
  expect(sketch(entries)).toContain('attachment: README.md');
  expect(sketch(entries)).toContain(`attachment-content: ${repo.path}`);
  expect(entries.filter(({ topic }) => topic === 'compaction')).toHaveLength(1);
  expect(entries.filter(({ kind }) => kind === 'prompt')).toHaveLength(2);
  expect(entries.filter(({ kind }) => kind === 'aside')).toEqual([]);
  expect(totals.skipped).toEqual([]);
});
