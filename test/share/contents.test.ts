import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { declineCode } from '../../src/code/kept-back.js';
import { sharingOf } from '../../src/agents/sharing.js';
import { parseShare } from '../../src/share/file.js';
import { machineId } from '../../src/system/place-id.js';
import { carry } from '../support/carry.js';
import { endTurn, git, historyOf, resume, stateOf } from '../support/checkouts.js';
import { KEYS, noise, privateKey } from '../support/secrets.js';
import { foundIn, teammates } from './people.js';

const { 'GitHub token': TOKEN, 'Anthropic key': KEY, 'AWS key': AWS, 'npm token': NPM } = KEYS;
const base64 = (content) => Buffer.from(content).toString('base64');

test('no secret leaves: not in a cut title, a side file, colours, base64, a subject or the code', async () => {
  const { sender, receiver } = await teammates();
  const pem = privateKey();
  const wrapped = base64(`key: ${KEY}`).replace(/.{76}/g, '$&\n');
  const session = sender.session().prompt(`${'word '.repeat(18)}${TOKEN}`);
  session.bookkeeping({ type: 'last-prompt', lastPrompt: `use ${TOKEN.slice(0, 30)}…` });
  session
    .call('Bash', { command: 'env' })
    .result(`\x1b[31mghp_\x1b[0m${TOKEN.slice(4)}\n${base64(NPM)}\n\n${wrapped}`);
  session.reply([{ type: 'thinking', thinking: `It is ${AWS}`, signature: noise(200) }]);
  session.side('tool-results/out.txt', pem).reply('Done.');
  const sha = await sender.commit(`Use ${AWS}`, { 'src/config.js': `token = '${TOKEN}'\n` });
  await sender.commit('Take it out', { 'src/config.js': 'token = env.TOKEN\n' });
  sender.write('staged.txt', `${NPM}\n`);
  git(sender, 'add', 'staged.txt');
  sender.write('staged.txt', `é ${KEY}\n`);
  sender.write(`notes/${AWS}.md`, 'named badly\n');
  sender.write('dump.gz', gzipSync(`${noise(99)} ${TOKEN}`));
  await endTurn(sender, session);
  const { about, hash: snapshot, at } = sender.stored(session.id).state.latest;
  const link = {
    kind: 'link',
    at,
    sha,
    subject: `Use ${AWS}`,
    attribution: 'exact',
    snapshot,
    offset: 1,
    about,
  };
  await sender.context().store.write(session.id, (writer) => writer.addRecord(link));

  const file = await sender.shareOf(session, { code: true });

  const pieces = [TOKEN.slice(4, 20), KEY.slice(20, 50), AWS, NPM, pem.split('\n')[1], base64(NPM)];
  expect(foundIn(file, [...pieces, ...wrapped.split('\n').slice(0, 2), '"signature"'])).toEqual([]);
  expect(sender.said.at(-1)).toMatch(
    /2 unpushed commits: Take it out, Use \[masked AWS[^]*Masked .*GitHub token/,
  );
  const [id] = (await receiver.take(file)).ids;
  expect(sender.said.join()).toContain('a new hash');
  expect(receiver.said.join()).toMatch(/a secret in .*staged\.txt \(a mask stands there/);
  expect((await resume(receiver, { id }, { apply: true })).said).toContain('a secret in staged.txt');
  await receiver.take(await sender.shareOf(session));
  expect(receiver.stored(id).state.about.commit).toBe(git(receiver, 'rev-parse', 'HEAD').trim());
  expect(receiver.read('staged.txt')).toMatch(/^é \[masked Anthropic key\]\*+\n$/);
  expect(receiver.read('dump.gz')).toMatch(/^\[masked archive\]/);
  expect(git(receiver, 'log', '-p')).not.toMatch(/ghp_|AKIA/);
  expect(git(receiver, 'fsck', '--strict', '--no-dangling')).toBe('');
  expect(receiver.stored(id).state.links).toMatchObject([
    { sha: git(receiver, 'rev-parse', 'HEAD~').trim(), was: [sha] },
  ]);
});

test("it holds no memory, no id of this machine, and no other session's or head's text", async () => {
  const { sender, receiver } = await teammates();
  const other = sender.session().turn('OTHER-SESSION');
  await sender.save(other);
  const session = sender
    .session()
    .bookkeeping({ type: 'summary', summary: 'OTHER-TITLE', leafUuid: other.parent });
  const memory = join(dirname(session.path), 'memory');
  session
    .prompt('<system-reminder># claudeMd\nOLD-MEMORY</system-reminder>', { isMeta: true })
    .prompt('Begin');
  session.record({ type: 'attachment', attachment: { type: 'relevant_memories', content: 'RECALLED' } });
  session.call('Write', { file_path: join(memory, 'a.md'), content: 'WRITTEN' });
  session.result('ok', { toolUseResult: { content: 'WRITTEN' } });
  session.call('Bash', { command: 'dx search login' }).result('FOUND, and more in tool-results/hits.txt');
  session.call('Read', { file_path: '/home/projects/app/memory/store.ts' }).result('Own-code');
  session.side('tool-results/hits.txt', 'FOUND-MORE');
  session.prompt('<cross-session-message>PEER</cross-session-message>');
  session.record({ type: 'system', subtype: 'bridge_status', content: 'REMOTE-URL', slug: 'plan' });
  sender.machine.write('.claude/plans/plan.md', 'PLAN-OF-A-FORK');
  sender.machine.write(`.claude/file-history/${session.id}/abc@v1`, 'BACKUP');
  sender.write('draft.txt', 'work\n');
  await endTurn(sender, session);
  const hidden =
    'OTHER-SESSION OTHER-TITLE OLD-MEMORY RECALLED WRITTEN FOUND-MORE FOUND, PEER< REMOTE-URL PLAN-OF BACKUP';
  const ids = [
    machineId(sender.context().host),
    sender.machine.read('.dx/machine-id').trim(),
    historyOf(sender, session).states[0].checkout,
  ];
  expect(
    foundIn(await sender.shareOf(session, { code: true }), [
      ...hidden.split(' '),
      ...ids,
      'Begin',
      'Own-code',
    ]),
  ).toEqual(['Begin', 'Own-code']);

  await carry(sender, receiver);
  const there = await receiver.resume(session.id);
  await sender.save(session.turn('HEAD-ONE').side('tool-results/one.txt', 'SIDE-ONE'));
  there.prompt('HEAD-TWO').reply('See tool-results/two.txt');
  await receiver.save(
    there.side('tool-results/two.txt', 'SIDE-TWO').side('tool-results/one.txt', 'SIDE-ONE'),
  );
  await carry(receiver, sender);
  const words = ['HEAD-ONE', 'SIDE-ONE', 'HEAD-TWO', 'SIDE-TWO'];
  expect(foundIn(await sender.shareOf(session, { head: 2 }), words)).toEqual(['HEAD-TWO', 'SIDE-TWO']);
  expect(sender.said.at(-1)).toContain('head 2 of the 2');
});

test('code goes only on request: the newest state, without what came before, after or was kept back', async () => {
  const { sender, receiver } = await teammates();
  const session = sender.session().turn('one');
  await sender.commit('Unpushed');
  sender.write('big.txt', 'STAYS\n'.repeat(500));
  sender.write('draft.txt', 'EARLIER-STATE\n');
  await endTurn(sender, session);
  sender.write('draft.txt', 'NEWEST-STATE\n');
  await endTurn(sender, session.turn('two'));
  const before = stateOf(sender);
  const other = sender.session().turn('OTHER-PROMPT');
  sender.write('other.txt', 'OTHERS-WORK\n');
  await endTurn(sender, other);
  const words = ['EARLIER-STATE', 'NEWEST-STATE', 'OTHERS-WORK'];

  expect(foundIn(await sender.shareOf(session), words)).toEqual([]);
  const file = await sender.shareOf(session, { code: true });
  expect(foundIn(file, words)).toEqual(['NEWEST-STATE']);

  const untouched = stateOf(receiver);
  const [id] = (await receiver.take(file)).ids;
  await resume(receiver, { id }, { agreed: true });
  expect(stateOf(receiver)).toEqual(untouched);
  await resume(receiver, { id }, { apply: true });
  expect(stateOf(receiver)).toEqual(before);

  sender.write('lying-about.html', readFileSync(file));
  await endTurn(sender, other.turn('more'));
  expect(
    parseShare(readFileSync(await sender.shareOf(other, { code: true }))).objects.includes('doctype'),
  ).toBe(false);

  const stored = sender.stored(session.id);
  await declineCode(sender.context(), { session: stored, snapshot: stored.state.latest });
  expect(foundIn(await sender.shareOf(session, { code: true }), words)).toEqual([]);
  expect(sender.said.join()).toContain('kept back with --no-code');
});

test('it holds no more of a file than its page shows', async () => {
  const { sender } = await teammates();
  const session = sender.session().prompt('Change the port');
  const attach = (attachment) => session.record({ type: 'attachment', attachment });
  attach({ type: 'file', filename: 'a.txt', content: { file: { content: 'attached-text' } } });
  attach({ type: 'edited_text_file', filename: '.env', snippet: 'edited-by-hand' });
  attach({ type: 'selected_lines_in_ide', filename: '.env', content: 'selected-lines' });
  const structuredPatch = [
    { oldStart: 1, oldLines: 1, newStart: 1, newLines: 1, lines: ['-PORT=1', '+PORT=2'] },
  ];
  session
    .call('Edit', { file_path: '.env', old_string: 'PORT=1', new_string: 'PORT=2' })
    .result('Done', { toolUseResult: { originalFile: 'PORT=1\nrest-of-file', structuredPatch } });
  await endTurn(sender, session.reply('Done.'));

  const file = await sender.shareOf(session);

  const words = ['attached-text', '+PORT=2', 'edited-by-hand', 'selected-lines', 'rest-of-file'];
  const [page] = readFileSync(file, 'utf8').split('id="data-share"');
  expect([foundIn(file, words), words.filter((word) => page.includes(word))]).toEqual([
    words.slice(0, 2),
    words.slice(0, 2),
  ]);
  const others = {
    gemini: {
      toolCalls: [{ resultDisplay: { fileDiff: 'diff', originalContent: 'whole', newContent: 'whole' } }],
    },
    opencode: {
      part: { state: { metadata: { diff: 'diff', filediff: { before: 'whole', after: 'whole' } } } },
    },
  };
  for (const [agent, record] of Object.entries(others))
    expect(JSON.stringify(sharingOf(agent).editor()(record)).match(/"(diff|whole)"(?!:)/g)).toEqual([
      '"diff"',
    ]);
});
