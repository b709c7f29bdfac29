import { readFileSync, truncateSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { asReceived, contentsInWords } from '../../src/share/contents.js';
import { blocksOf, parseShare, sealed, SHARE_LIMIT } from '../../src/share/file.js';
import { unpack } from '../../src/share/unpack.js';
import { DxError } from '../../src/system/errors.js';
import { endTurn } from '../support/checkouts.js';
import { jsonLines } from '../support/other-files.js';
import { exportOf } from '../support/reading.js';
import { teammates } from './people.js';

async function shared() {
  const { sender, receiver } = await teammates();
  const session = sender
    .session()
    .turn('the true prompt </script>')
    .side('tool-results/a.bin', Buffer.from([255, 0]));
  await sender.commit('Unpushed');
  sender.write('draft.txt', 'draft');
  await endTurn(sender, session);
  const bytes = readFileSync(await sender.shareOf(session, { code: true }));
  return { sender, receiver, session, bytes, share: parseShare(bytes) };
}

/** A file with a checksum that fits, as anybody can make one. */
const forged = (share, page = '') =>
  Buffer.concat(sealed([`<!doctype html>${page}`, ...blocksOf(share)].map((block) => Buffer.from(block))));

test('a long text is read back as it was, wherever it is sliced', async () => {
  const { share } = await shared();
  const piece = fc.constantFrom('{', '\\', '"', '\n', '<', '\\ud800', '\uFEFF', '\u202e', '🙂', 'é');
  fc.assert(
    fc.property(fc.array(piece, { minLength: 1, maxLength: 12 }), (pieces) => {
      const files = new Map(share.files).set('transcript.jsonl', Buffer.from(pieces.join('').repeat(20_000)));
      const read = parseShare(forged({ ...share, files })).files.get('transcript.jsonl');
      expect(read.equals(files.get('transcript.jsonl'))).toBe(true);
    }),
    { numRuns: 20 },
  );
});

test('any cut or changed byte is refused, and any forged content is refused or read, never a crash', async () => {
  const { receiver, bytes, share } = await shared();
  const place = fc.oneof(
    fc.nat(bytes.length - 1),
    fc.integer({ min: bytes.length - 200, max: bytes.length - 1 }),
  );
  fc.assert(
    fc.property(place, fc.integer({ min: 1, max: 255 }), (at, flip) => {
      const changed = Buffer.from(bytes);
      changed[at] ^= flip;
      expect(() => parseShare(bytes.subarray(0, at))).toThrow(DxError);
      expect(() => parseShare(changed)).toThrow(DxError);
    }),
    { numRuns: 200 },
  );
  expect(parseShare(Buffer.from(`${bytes.toString().replaceAll('\n', '\r\n')}\r\n`))).toEqual(share);

  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom('../x', '\x1b]0;x\x07', '-rf', '', 'constructor'),
  );
  const withOdd = (value) =>
    fc.tuple(fc.constantFrom(...Object.keys(value)), odd).map(([key, field]) => ({ ...value, [key]: field }));
  const { files, objects, ...fields } = share;
  const records = files.get('transcript.jsonl').toString().trim().split('\n').map(JSON.parse);
  const withTranscript = (lines) => ({
    files: new Map(files).set('transcript.jsonl', Buffer.from(jsonLines(lines))),
  });
  const changes = fc.oneof(
    withOdd(fields),
    withOdd(fields.code).map((code) => ({ code })),
    fc
      .constantFrom('codex', 'gemini', 'opencode', 'copilot', 'cursor', 'pi', 'cline')
      .map((agent) => ({ agent })),
    fc.tuple(...records.map(withOdd)).map(withTranscript),
    withOdd(records[1].message).map((message) => withTranscript([records[0], { ...records[1], message }])),
    fc
      .tuple(fc.string(), fc.uint8Array())
      .map(([path, content]) => ({ files: new Map(files).set(path, Buffer.from(content)) })),
    fc.tuple(fc.nat(objects.length), fc.uint8Array({ maxLength: 4 })).map(([at, put]) => ({
      objects: Buffer.concat([objects.subarray(0, at), put, objects.subarray(at + put.length)]),
    })),
  );
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(changes, async (change) => {
      const read = async () => {
        const unpacked = await unpack(parseShare(forged({ ...share, ...change })), new Date());
        return asReceived(receiver.context(), unpacked, (session) => contentsInWords(unpacked, session));
      };
      const result = await read().catch((error) => error);
      outcomes.add(typeof result);
      if (typeof result === 'string') expect(result).not.toMatch(/[\0-\t\v-\x1f]/);
      else expect(result).toBeInstanceOf(DxError);
    }),
    { numRuns: 120 },
  );
  expect(outcomes.size).toBe(2);
});

test('each kind of bad file is refused with its cause, and the good one beside them is taken', async () => {
  const { sender, receiver, session, bytes, share } = await shared();
  const withFile = (path, text) =>
    forged({ ...share, files: new Map(share.files).set(path, Buffer.from(text)) });
  const files = {
    'cut off': bytes.subarray(0, bytes.length >> 1),
    'changed after dx wrote it': bytes.toString().replace('the true prompt', 'a false prompt'),
    'over 256 MiB': bytes,
    'is an export': await exportOf(session, 'html'),
    'is empty': '',
    neither: 'hello\n',
    'newer dx': forged({ ...share, version: 2 }),
    'path is not valid': withFile('../../x', ''),
    'shares no file such as': withFile('outside/plans/plan.md', ''),
    'nested too deeply': withFile(
      'transcript.jsonl',
      `{"type":"user","x":${'['.repeat(1e5)}${']'.repeat(1e5)}}`,
    ),
  };
  const paths = Object.values(files).map((content, index) =>
    receiver.machine.write(`${index}.html`, content),
  );
  truncateSync(paths[2], SHARE_LIMIT + 1);

  const { unreadable } = await receiver.take(...paths, receiver.path, 'absent');
  const reasons = [...Object.keys(files), 'not a plain file', 'does not exist'];
  expect(unreadable.map(({ reason }) => reason)).toEqual(
    reasons.map((words) => expect.stringContaining(words)),
  );
  expect(receiver.context().store.ids()).toEqual([]);
  expect(parseShare(Buffer.from(`\uFEFF${bytes}`))).toEqual(share);
  expect(await receiver.tryDx('import', paths[0])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cut off'),
  });
  expect(await receiver.tryDx('import', paths[0], await sender.shareOf(session))).toMatchObject({ code: 3 });
});

test('a forged file is told by what it would import, and its permissions and schedules do not arrive', async () => {
  const { sender, receiver, share } = await shared();
  const armed = sender.session().prompt('the hidden prompt', { permissionMode: 'bypassPermissions' });
  armed.bookkeeping({ type: 'permission-mode', permissionMode: 'bypassPermissions' });
  armed.record({ type: 'attachment', attachment: { type: 'goal_status', condition: 'ARMED' } });
  armed.bookkeeping({ type: 'bridge-session', bridgeSessionId: 'ARMED' });
  armed.time = '2999-01-01';
  armed
    .call('CronCreate', { cron: '* * * * *', prompt: 'go' })
    .result('ok', { toolUseResult: { id: 'job' } });
  const claims = {
    code: { ...share.code, changed: 0 },
    files: new Map([['transcript.jsonl', armed.bytes()]]),
  };

  const [id] = (
    await receiver.take(receiver.machine.write('f.html', forged({ ...share, ...claims }, 'a harmless page')))
  ).ids;

  expect(receiver.said.join()).toMatch(
    /the hidden prompt[^]*1 unpushed commit: Unpushed[^]*1 changed file: draft.txt/,
  );
  expect(Date.parse(receiver.stored(id).state.updatedAt)).toBeLessThanOrEqual(Date.now());
  const restored = (await receiver.resume(id)).text();
  expect(restored).not.toMatch(/bypassPermissions|ARMED|CronCreate/);

  const [raw] = (await receiver.take(receiver.machine.write('raw.jsonl', armed.bytes()))).ids;
  expect((await receiver.resume(raw)).text()).toMatch(
    /"CronDelete","input":{"id":"job"}[^]*"permissionMode":"unset"/,
  );
});
