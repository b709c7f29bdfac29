// Every reader agrees on what was taken back.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jsonLine } from '../../src/agents/json-lines.js';
import { loadAgent } from '../../src/agents/registry.js';
import { readConversation } from '../../src/conversation/read.js';
import { turnsOf } from '../../src/conversation/turns.js';
import { handoverFacts } from '../../src/resume/handover-prompt.js';
import { previewOf } from '../../src/sessions/conversation.js';
import { splitLines } from '../../src/system/lines.js';
import { collect } from '../agents/stories.js';
import { saveAll } from '../support/history.js';
import { Machine } from '../support/machine.js';
import { connect } from '../support/mcp.js';
import { enabledRepo } from '../support/spool.js';

/** A session in which the user chose one database, rewound, and chose another. */
async function changedItsMind() {
  const repo = await enabledRepo(new Machine());
  const session = repo.session().turn('Which database?');
  const { parent } = session;
  const write = (content) =>
    session.call('Write', { file_path: join(repo.path, 'db.js'), content }).result('Written');
  session.prompt('Use mongo');
  write('mongo').reply('Decided on mongo.');
  await saveAll(repo);
  expect(await repo.json('search', 'decided')).toEqual([expect.not.objectContaining({ rewound: true })]);
  Object.assign(session, { parent }).prompt('Use postgres');
  write('postgres');
  await session.shell.commit('Add the database', { 'db.js': 'postgres\n' });
  await repo.dx('log');
  session.reply('Done.');
  await saveAll(repo);
  return { repo, session };
}

test('why, the preview and the handover leave a rewound turn out; search and MCP mark it', async () => {
  const { repo, session } = await changedItsMind();
  const { call } = await connect(repo);
  const saved = repo.context().store.session(session.id);

  expect((await repo.json('why', 'db.js:1'))[0].prompts).toEqual(['Use postgres', 'Which database?']);
  expect(await previewOf(saved, saved.state.latest)).toEqual({ prompt: 'Use postgres', reply: 'Done.' });
  expect((await handoverFacts(saved, saved.state.latest, {})).turns.map(({ prompt }) => prompt)).toEqual([
    'Which database?',
    'Use postgres',
  ]);
  expect(await repo.json('search', 'decided')).toMatchObject([{ rewound: true }]);
  expect((await repo.dx('search', 'use', '--role', 'user')).stdout).toMatch(/user +\(rewound\) Use mongo/);
  expect(await call('search', { query: 'use postgres' })).not.toContain('rewound');
  expect(await call('search', { query: 'decided' })).toContain('assistant (rewound)');
  expect(await call('show', { ref: session.id })).toMatch(/\(rewound.*\)\nUse mongo[^]*Z\nUse postgres/);
});

test('a commit that was made in a turn which was then rewound is explained by that turn, marked', async () => {
  const repo = await enabledRepo(new Machine());
  const session = repo.session().turn('Hello');
  const { parent } = session;
  session.prompt('Commit it').call('Bash', { command: 'git commit' });
  const sha = await session.shell.commit('Too soon');
  await repo.dx('log');
  session.result('Committed');
  Object.assign(session, { parent }).turn('Something else');
  await saveAll(repo);

  expect((await repo.json('why', sha))[0].turns).toMatchObject([
    { prompt: 'Hello', rewound: false },
    { prompt: 'Commit it', rewound: true },
  ]);
});

const codex = (type, payload) => ({ type, payload });
const codexSays = (role, text) => codex('response_item', { type: 'message', role, content: [{ text }] });

test.for([
  [
    'codex',
    [
      codex('session_meta', {}),
      ...['one', 'two'].flatMap((text) => [codexSays('user', text), codexSays('assistant', 'Yes')]),
      codex('event_msg', { type: 'thread_rolled_back', num_turns: 1 }),
      codexSays('user', 'three'),
    ],
  ],
  [
    'gemini',
    [
      { sessionId: 's' },
      ...['one', 'two'].flatMap((id) => [
        { id, type: 'user', content: id },
        { id: `re ${id}`, type: 'gemini', content: 'Yes' },
      ]),
      { $rewindTo: 'two' },
      { id: 'three', type: 'user', content: 'three' },
    ],
  ],
])("%s's own record of a rewind sets the turn aside", async ([name, records]) => {
  const agent = await loadAgent(name);
  const bytes = Buffer.from(records.map(jsonLine).join(''));
  const transcript = { events: () => agent.parse(splitLines([bytes])), bytes: bytes.length };

  const turns = await collect(turnsOf(readConversation({ transcript, subagents: [], commits: [] }).entries));

  expect(turns.map(({ prompt, rewound }) => [prompt, rewound])).toEqual([
    ['one', false],
    ['two', true],
    ['three', false],
  ]);
});
