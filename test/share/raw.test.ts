import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { jsonLines } from '../support/other-files.js';
import { foundIn, teammates } from './people.js';

test('a raw transcript keeps its id and bytes, and adds no turn to a session that began here', async () => {
  const { sender, receiver } = await teammates();
  const session = sender.session().turn('one');
  const send = () => receiver.machine.write('renamed.txt', session.bytes());
  const { id } = session;

  expect(await receiver.take(send())).toMatchObject({ added: 1, ids: [id] });
  expect(await receiver.take(send())).toMatchObject({ unchanged: 1, ids: [id] });
  expect(existsSync(receiver.session(id).path)).toBe(false);
  session.turn('two');
  expect(await receiver.take(send())).toMatchObject({ updated: 1, ids: [id] });
  expect((await receiver.resume(id)).text()).toBe(session.text());

  expect(await sender.take(session.path)).toMatchObject({ added: 1, ids: [id] });
  const { names } = sender.stored(id);
  const back = sender.machine.write('back.jsonl', receiver.session(id).turn('theirs').bytes());
  const [own] = (await sender.take(back)).ids;
  expect(sender.stored(id).names).toEqual(names);
  expect((await sender.resume(own)).text()).toContain('theirs');
  expect(await sender.take(back)).toMatchObject({ unchanged: 1, ids: [own] });
});

test('every agent with one file is known by its content, and the others are refused by name', async () => {
  const { receiver } = await teammates();
  const timestamp = '2026-01-01T00:00:00.000Z';
  const said = { type: 'message', role: 'user', content: [{ type: 'input_text', text: 'Hello' }] };
  const typed = { id: 'a', timestamp, type: 'user', content: 'Hello' };
  const message = { role: 'user', content: [{ type: 'text', text: 'Hello' }] };
  const formats = [
    [
      'codex',
      (id) =>
        jsonLines([
          { type: 'session_meta', payload: { id } },
          { type: 'world_state', payload: { state: 'MEMORY' } },
          { type: 'response_item', payload: { ...said, role: 'developer', content: [{ text: 'MEMORY' }] } },
          {
            type: 'response_item',
            payload: { ...said, content: [{ text: '# AGENTS.md instructions MEMORY' }] },
          },
          { timestamp, type: 'response_item', payload: said },
        ]),
    ],
    ['codex', (id) => jsonLines([{ id, timestamp, instructions: 'MEMORY' }, said])],
    [
      'gemini',
      (sessionId) =>
        jsonLines([
          { sessionId, projectHash: 'x' },
          { ...typed, id: 'c', content: '<session_context>MEMORY</session_context>' },
          typed,
        ]),
    ],
    ['gemini', (sessionId) => JSON.stringify({ sessionId, projectHash: 'x', messages: [typed] }, null, 2)],
    [
      'copilot',
      (sessionId) =>
        jsonLines([
          { type: 'session.start', data: { sessionId } },
          { type: 'system.message', data: { content: 'MEMORY' } },
          { type: 'user.message', data: { content: 'Hello' } },
        ]),
    ],
    [
      'pi',
      (id) =>
        jsonLines([
          { type: 'session', id, timestamp },
          { type: 'message', id: 'b', timestamp, message },
        ]),
    ],
    ['cursor', () => jsonLines([{ role: 'user', message: { content: message.content } }])],
  ];
  for (const [agent, write] of formats) {
    const id = randomUUID();
    expect(
      await receiver.take(receiver.machine.write(agent === 'cursor' ? `${id}.jsonl` : 'file', write(id))),
    ).toMatchObject({ ids: [id] });
    expect(receiver.stored(id).state).toMatchObject({ title: 'Hello', about: { agent } });
    const file = await receiver.shareOf({ id });
    expect(foundIn(file, ['MEMORY', 'Hello'])).toEqual(['Hello']);
    const [shared] = (await receiver.take(file)).ids;
    expect(receiver.stored(shared).state).toMatchObject({ title: 'Hello', about: { agent } });
  }

  const refused = {
    OpenCode: JSON.stringify({ info: { id: 'ses_1' }, messages: [] }, null, 2),
    Cline: JSON.stringify([message]),
    Cursor: 'SQLite format 3\0',
    subagent: jsonLines([{ type: 'user', isSidechain: true, sessionId: randomUUID(), message }]),
  };
  for (const [words, content] of Object.entries(refused))
    expect((await receiver.take(receiver.machine.write('file', content))).unreadable).toMatchObject([
      { reason: expect.stringContaining(words) },
    ]);
});
