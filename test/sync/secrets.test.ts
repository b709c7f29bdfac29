import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { CHUNK_SIZE } from '../../src/store/format.js';
import { redact } from '../../src/sync/redact.js';
import { startClaudeModel } from '../support/claude-model.js';
import { continueSession, installClaude, saying, startSession } from '../support/claude.js';
import { startRemote } from '../support/remotes.js';
import { KEYS, noise, privateKey } from '../support/secrets.js';

const KEY = KEYS['GitHub token'];

async function textOn(remote) {
  const files = [...(await remote.files())];
  return files
    .map(([path, bytes]) => path + (path.endsWith('.br') ? brotliDecompressSync(bytes) : bytes))
    .join();
}

test('a session with a secret is held back whole and named, and the rest is pushed', async (context) => {
  const remote = await startRemote(context);
  const [laptop] = remote.peers('laptop');
  const clean = await laptop.talk('nothing to hide');
  const leaky = await laptop.save(
    laptop.session().turn('show the env').call('Bash', { command: 'env' }).result(`A=1\n${KEY}\n`),
  );

  const pushed = await laptop.tryDx('sync', 'push', remote.url, '--yes');

  expect(pushed.code).toBe(3);
  expect(pushed.stderr).toContain(
    `Held back ${leaky.id.slice(0, 8)}, which holds:\n  GitHub token in transcript.jsonl:4`,
  );
  expect(pushed.stdout + pushed.stderr).not.toContain(KEY.slice(4, 14));
  expect(await textOn(remote)).toContain(clean.id);
  expect(await textOn(remote)).not.toContain('show the env');
  expect(await laptop.json('sync', 'status', remote.url)).toMatchObject({
    ahead: 0,
    held: [{ id: leaky.id, reason: 'secrets' }],
  });

  await laptop.dx('sync', 'push', remote.url, '--allow-secrets');
  leaky.turn(`the same again: ${KEY}`);
  expect(await laptop.push()).toMatchObject({ sent: [leaky.id], held: [] });
  leaky.turn(`another: ${KEYS['Slack token']}`);
  expect(await laptop.push()).toMatchObject({ sent: [], held: [{ findings: [{ kind: 'Slack token' }] }] });
  expect((await laptop.push()).held[0].findings).toEqual([
    { kind: 'Slack token', place: 'transcript.jsonl:7' },
  ]);
});

const hidingPlaces = {
  'a side file': (peer, session) => peer.save(session.side('tool-results/big.txt', `a\nb\n${privateKey()}`)),
  'a title': (peer, session) => peer.save(session.bookkeeping({ type: 'custom-title', customTitle: KEY })),
  'a name that was replaced since': async (peer, { id }) => {
    await peer.mark('rename', id, KEY);
    await peer.mark('rename', id, 'harmless');
  },
  'a turn that the transcript has lost since': async (peer, session) => {
    await peer.save(session.turn(KEY));
    session.remove();
    await peer.save(session.turn('a new start'));
  },
  'the gap between two chunks': (peer, session) =>
    peer.save(session.side('big.txt', `${' '.repeat(CHUNK_SIZE - 20)}${KEY}\n`)),
  'the gap between what was sent and what is new': async (peer, session) => {
    await peer.save(session.side('log.txt', KEY.slice(0, 12)));
    expect(await peer.push()).toMatchObject({ held: [] });
    await peer.save(session.side('log.txt', KEY));
  },
  "a later version's chunk": (peer, { id }) =>
    peer.ctx.store.write(id, async (writer) =>
      writer.addRecord({ kind: 'later', uses: await writer.addChunk(Buffer.from(KEY)) }),
    ),
};

test.for(Object.keys(hidingPlaces))('a secret is found in %s', async (place, context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  const session = await laptop.talk('one');
  await laptop.push();

  await hidingPlaces[place](laptop, session);

  expect(await laptop.push()).toMatchObject({ sent: [], held: [{ id: session.id, reason: 'secrets' }] });
});

test('saved code and commit subjects are scanned, and a redacted copy has neither', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  const repo = await laptop.repo();
  await repo.dx('enable');
  const session = repo.session().turn('one');
  await session.shell.commit(`Use ${KEYS['npm token']}`, { 'a.txt': 'a' });
  repo.write('README.md', `token = "${KEY}"\n`);
  await repo.dx('snap');

  const [{ findings }] = (await laptop.push()).held;
  expect(findings.map(({ kind }) => kind).toSorted()).toEqual(['GitHub token', 'npm token']);

  const { copy } = await redact(laptop.ctx, session.id);
  expect(await laptop.push()).toMatchObject({ sent: [copy.id], held: [] });
  expect(copy.state).toMatchObject({
    codes: [],
    links: [],
    about: { repo: { name: 'project' }, origin: session.id },
  });
});

test('masking leaves signed and base64 blocks as they are, and removes a signed block with a secret', async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  const session = laptop.session();
  const keyLike = `${noise(200)}/${KEYS['AWS key']}+${noise(200)}==`;
  const signed = { type: 'thinking', thinking: `About "${session.id}" é`, signature: keyLike };
  const image = { type: 'image', source: { type: 'base64', data: keyLike } };
  session.prompt([image, { type: 'text', text: `use ${KEY}` }]);
  session.reply([
    signed,
    { type: 'thinking', thinking: `So: ${KEY}`, signature: 'c2lnbmVk' },
    { type: 'text', text: KEY },
  ]);
  const binary = Buffer.concat([Buffer.from([0xff, 0xfe, 0]), Buffer.from(` https://me:hunter2@host\n\n`)]);
  await laptop.save(session.side('out.bin', binary));

  const { copy } = await redact(laptop.ctx, session.id);

  const [text] = await laptop.heads(copy.id);
  const masked = { type: 'text', text: expect.stringMatching(/\[masked GitHub token\]\**$/) };
  expect(
    text
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line).message.content),
  ).toEqual([
    [image, masked],
    [signed, masked],
  ]);
  expect(Buffer.byteLength(text)).toBe(session.bytes().length);
  const { value } = await copy.read(copy.state.latest.files.get('out.bin')).next();
  expect(value.toString('latin1')).toBe(binary.toString('latin1').replace('hunter2', '*******'));
  expect(await laptop.heads(session.id)).toEqual([session.text()]);
  expect((await redact(laptop.ctx, session.id)).copy.names).toEqual(copy.names);
  expect(await redact(laptop.ctx, copy.id)).toBeUndefined();
});

test('the real Claude Code resumes a redacted copy on another machine, and the original stays home', async (context) => {
  const [model, remote] = await Promise.all([startClaudeModel(), startRemote(context)]);
  const [laptop, desk] = remote.peers('laptop', 'desk').map((peer) => installClaude(peer, model));
  const repo = await laptop.repo();
  const id = await startSession(repo, `Deploy with ${KEY} please`);
  // The scripted model never thinks about a secret, so one is put into its signed block.
  const transcript = repo.session(id);
  const text = readFileSync(transcript.path, 'utf8').replaceAll('Weighing it.', `Weighing ${KEY}`);
  transcript.remove();
  transcript.raw(text);
  await continueSession(repo, id, 'And a second turn');
  await repo.dx('snap');

  const copy = await repo.json('redact', id);
  await repo.dx('sync', 'push', remote.url, '--allow-secrets');
  await desk.pull();
  const clone = await desk.clone(repo);
  await clone.dx('resume', copy.id, '--', ...saying('Go on'));

  expect(model.heard()).toMatch(/Deploy with \[masked GitHub token\].*Understood.*And a second turn.*Go on/);
  expect(model.heard()).not.toMatch(/"content":\[\]/);
  expect(model.heard() + (await textOn(remote))).not.toContain(KEY);
  expect(desk.stored(id).names).toEqual([]);
});

test('a password for loopback or an example host holds nothing back, and one for any other host does', async (context) => {
  const [laptop] = (await startRemote(context, 'folder')).peers('laptop');
  const harmless = [
    'localhost:5432/app',
    'db.localhost',
    '127.0.0.1',
    '[::1]:6379',
    '0.0.0.0:80',
    'EXAMPLE.com.',
    'db.example.org/x',
    'db.example',
    'api.test',
    '192.0.2.7',
  ];
  const real = [
    'localhost.acme.io',
    '127.0.0.1.nip.io',
    'example.com.au',
    'notexample.com',
    'test',
    '10.0.0.7',
    'localhost:5432,db.acme.io',
    'localhost:x@db.acme.io',
    'localhost-prod',
  ];
  const urls = (hosts) => hosts.map((host) => `postgres://app:${noise(12, host)}@${host}`).join('\n');
  const cutInTitle = `${'a'.repeat(86)} ${urls(['localhost/app'])}`;
  const fine = await laptop.save(laptop.session().turn(cutInTitle).turn(urls(harmless)));
  expect(laptop.stored(fine.id).state.title).toMatch(/@l\w*…$/);
  const leaky = await laptop.talk(`${urls(real)} https://me:${KEY}@localhost`);

  const { sent, held } = await laptop.push();

  expect([sent, held.map(({ id }) => id)]).toEqual([[fine.id], [leaky.id]]);
  expect(held[0].findings.filter(({ place }) => place.startsWith('transcript'))).toHaveLength(
    real.length + 1,
  );
});
