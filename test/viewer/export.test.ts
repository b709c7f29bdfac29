import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import MarkdownIt from 'markdown-it';
import { expect, test } from 'vitest';
import { fenced, prose } from '../../src/export/markdown-text.js';
import { Machine } from '../support/machine.js';
import { diverged, exportOf, modelOf, save, sketch, withTextEverywhere } from '../support/reading.js';
import { start } from '../support/run.js';
import { noise } from '../support/secrets.js';
import { needs, onWindows } from '../support/tools.js';

const newSession = () => new Machine().in('project').session();
const FORMATS = ['html', 'md', 'json', 'xml'];
const TOKEN = ['ghp', 'Zq81mVx04LpTnB7cYw2eRk59sHdJf36aGu0i'].join('_');
const AWKWARD = '-=a\t</script>]]>&"\'<!-- $(id) \x1b]0;title\x07\x1b[2J\x9b\0\ufffe\ud800 end';

test('raw is the transcript byte for byte, on stdout and in a private file', async () => {
  const session = newSession()
    .turn(TOKEN)
    .raw(Buffer.from([0xff, 0xfe, 13, 10]));
  const { folder, id } = session;
  await save(session);

  const { bytes } = await folder.dx('export', id, '--format', 'raw');
  await folder.dx('export', id, '-o', 'copy.jsonl');

  expect(bytes.equals(session.bytes())).toBe(true);
  expect(folder.read('copy.jsonl')).toBe(session.text());
  if (!onWindows) expect(statSync(join(folder.path, 'copy.jsonl')).mode & 0o777).toBe(0o600);
});

test('wrong usage names the fix, and a failed export leaves the old file', async () => {
  const session = newSession().turn('Hello');
  const { folder, id } = session;
  const saved = await save(session);
  folder.write('old.md', 'mine');

  expect(await folder.tryDx('export', id, '--format', 'raw', '--depth', 'prompts')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('takes no --depth'),
  });
  expect(await folder.tryDx('export', id, '-o', '.')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is a folder'),
  });
  expect([
    (await folder.tryDx('export', id, '-o', 'new/')).code,
    (await folder.tryDx('ui', '--out', '')).code,
  ]).toEqual([2, 2]);
  for (const hash of saved.chunks) writeFileSync(join(saved.folder, `${hash}.br`), 'rot');
  expect(await folder.tryDx('export', id, '-o', 'old.md')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('dx doctor'),
  });
  expect([readdirSync(folder.path), folder.read('old.md')]).toEqual([['old.md'], 'mine']);
});

test('Markdown reads as a document', async () => {
  const session = Object.assign(newSession(), { time: '2026-03-01T10:00:00Z' }).prompt('Run it');
  session
    .call('Bash', { command: 'npm test' })
    .result('\x1b[31m1 failed\x1b[0m', { isError: true })
    .reply('It **fails**.');

  expect((await exportOf(session, 'md')).split('\n\n').slice(2, -2)).toEqual([
    '## User · 2026-03-01 10:00 UTC',
    'Run it',
    '## Claude Code',
    '**Bash** *(failed)*',
    '```sh\nnpm test\n```',
    '```text\n1 failed\n```',
    'It **fails**.',
  ]);
});

test('no text can end its Markdown block, add HTML or load an image', () => {
  const markdown = new MarkdownIt({ html: true });
  const pieces = [
    '```',
    '````',
    '~~~',
    '`',
    '``',
    '\n',
    '\n\n',
    '    ',
    '\\',
    '> ',
    '- ',
    'a',
    '<img src=x>',
    '<!--',
    '![a](b)',
    '|',
  ];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 10 }).map((parts) => parts.join(''));
  const staysText = (text, wrap) => {
    const html = markdown.render(`${wrap(text)}\n\n# After`);
    expect(html).toMatch(/<h1>After<\/h1>\n$/);
    expect(html).not.toMatch(/<img|<!--/);
  };
  fc.assert(fc.property(texts, fc.constantFrom(prose, fenced), staysText), {
    numRuns: 2000,
    examples: [['`a\n` <img src=x> `', prose]],
  });
  expect(prose('<b>'.repeat(400_000)).slice(0, 11)).toBe('```text\n<b>');
  expect(prose('Use `<b>`:\n\n```html\n<b>\n```')).toBe('Use `<b>`:\n\n```html\n<b>\n```');
});

test.for(FORMATS)('%s masks secrets wherever they are', async (format) => {
  const session = withTextEverywhere(newSession().prompt(`${'long '.repeat(17)}${TOKEN}`), `key ${TOKEN}`);
  const secret = TOKEN.slice(4, 20);

  expect(await exportOf(session, format)).not.toContain(secret);
  expect(await exportOf(session, format)).toContain('masked GitHub token');
  expect(await exportOf(session, format, { redact: false })).toContain(TOKEN.slice(4));
});

test.for(FORMATS)('%s masks a secret that colours split, or that only its key gives away', async (format) => {
  const aws = noise(40);
  const session = newSession()
    .call('Bash', { command: 'grep --color=always ghp_ .env' })
    .result(`TOKEN=\x1b[01;31m\x1b[Kghp_\x1b[m\x1b[K${TOKEN.slice(4)}`)
    .call('mcp__aws__login', { region: 'eu', aws_secret_access_key: aws })
    .result('Done');

  expect(await exportOf(session, format)).not.toMatch(new RegExp(`${TOKEN.slice(4)}|${aws}`));
  expect(await exportOf(session, format, { redact: false })).toContain(aws);
});

test('the command masks by default, and not with --no-redact', async () => {
  const session = newSession().turn(`Use ${TOKEN}`);
  await save(session);

  expect((await session.folder.dx('export', session.id)).stdout).not.toContain(TOKEN.slice(4));
  expect((await session.folder.dx('export', session.id, '--no-redact')).stdout).toContain(TOKEN);
});

test.for(FORMATS)('%s holds nothing below its depth, and nothing that a terminal obeys', async (format) => {
  const session = withTextEverywhere(newSession(), AWKWARD).call('Bash', {}).result('deepdown');

  expect(await exportOf(session, format)).toContain('deepdown');
  expect(await exportOf(session, format)).not.toMatch(/[\0\x07\x1b\x9b]/);
  expect(await exportOf(session, format, { depth: 'conversation' })).not.toContain('deepdown');
});

test('XML is well-formed whatever the text, and gives the text back', async (context) => {
  const session = withTextEverywhere(newSession().prompt('a < b && "c" ]]> 😀'), AWKWARD);
  const input = await exportOf(session, 'xml');

  const parsed = await start(needs(context, 'xmllint'), ['--xpath', 'string(//prompt/text)', '-'], {
    env: {},
    input,
  }).done;

  expect([parsed.stderr, parsed.stdout.trim()]).toEqual(['', 'a < b && "c" ]]> 😀']);
});

test('a diverged session exports its newest head, or the one asked for, with its own commits', async () => {
  const [session] = await diverged(new Machine());
  const { store } = session.folder.context();
  const [{ hash, about, at, transcript }] = store.session(session.id).state.heads;
  const link = { kind: 'link', at, about, sha: 'a'.repeat(40), subject: 'Left only', attribution: 'exact' };
  await store.write(session.id, (writer) =>
    writer.addRecord({ ...link, snapshot: hash, offset: transcript.size }),
  );
  const prompts = async (head) => sketch((await modelOf(session, { head, depth: 'prompts' })).entries);

  expect(await prompts(undefined)).toEqual(['prompt: Shared start', 'prompt: Went right']);
  expect(await prompts(1)).toEqual(['prompt: Shared start', 'prompt: Went left', 'commit: Left only']);
  await expect(prompts(3)).rejects.toThrow('there is no --head 3');
});
