import fc from 'fast-check';
import { expect, test } from 'vitest';
import { renameSession } from '../../src/store/marks.js';
import { find, saveAll, subagentLines } from '../support/history.js';
import { Machine } from '../support/machine.js';
import { dxInTerminal } from '../support/tmux.js';

const textsOf = (hits) => hits.map(({ text }) => text).toSorted();

test('every kind of text is found, prose before tools', async () => {
  const repo = await new Machine().repo();
  const session = repo.session().turn('Begin').call('Bash', { command: 'grep "kestrel"\nsrc' });
  session.result('a \x1b[31mkest\x1b[0mrel in output');
  session
    .reply([{ type: 'thinking', thinking: 'kestrel thought' }])
    .turn('kestrel asked', 'kestrel answered');
  await repo.commit('Feed the kestrel');
  session.call('Bash', { command: 'git commit' });
  session.result(`[main ${await repo.git('rev-parse', '--short', 'HEAD')}] Feed the bird`);
  await saveAll(repo);
  const { host, store } = repo.context();
  await renameSession(host, store, session.id, 'kestrel work');

  expect((await find(repo, 'KESTREL')).map(({ role, text }) => `${role}: ${text}`)).toEqual([
    'name: kestrel work',
    'commit: Feed the kestrel',
    'user: kestrel asked',
    'assistant: kestrel answered',
    'thinking: kestrel thought',
    'call: Bash grep "kestrel" src',
    'result: a kestrel in output',
  ]);
  expect(await find(repo, 'command')).toEqual([]);
  expect(await find(repo, 'parentUuid')).toEqual([]);
});

test('subagents, large outputs in side files and the agent’s title are searched too', async () => {
  const home = new Machine();
  const session = home.session().prompt('Begin').call('Bash', { command: 'make' });
  const path = session.sidePath('tool-results/b1.txt');
  session.result(
    `<persisted-output>\nOutput too large (1MB). Full output saved to: ${path}\n\nPreview:\nstart`,
  );
  session.side('tool-results/b1.txt', `${'filler\n'.repeat(150_000)}deep heron`);
  session.side(
    'subagents/agent-a1.jsonl',
    subagentLines(home, (agent) => agent.turn('Look', 'an osprey')),
  );
  session.bookkeeping({ type: 'ai-title', aiTitle: 'Birdwatching' });
  await saveAll(home);

  expect(await find(home, 'heron')).toMatchObject([
    { role: 'result', text: expect.stringMatching(/^….*deep heron$/) },
  ]);
  expect(await find(home, 'osprey')).toMatchObject([{ id: session.id, role: 'assistant' }]);
  expect(await find(home, 'birdwatch')).toMatchObject([{ role: 'name' }]);
});

test('case, accents, scripts, parts of words and punctuation all work, and the match is what is marked', async () => {
  const home = new Machine();
  const cases = [
    ['cafe', 'Un CAFÉ noir', 'CAFÉ'],
    ['résumé', 'my resume', 'resume'],
    ['naïve', 'so nai\u0308ve', 'naïve'],
    ['strasse', 'Größe … Straße 5', 'Straße'],
    ['ΟΔΟΣ', 'η οδός', 'οδός'],
    ['istanbul', 'İSTANBUL', 'İSTANBUL'],
    ['lodz', 'in Łódź', 'Łódź'],
    ['数据', '连接数据库失败', '数据'],
    ['ガイド', 'カイトとカ\u3099イド', 'ガイド'],
    ['한', '하나 한국어', '한'],
    ['🦉', '🐦 an 🦉', '🦉'],
    ["don't", 'I don’t', 'don’t'],
    ['userby', 'call getUserById()', 'UserBy'],
    ['auth/log', 'see src/auth/login.ts', 'auth/log'],
    ['C:\\Users', 'at c:\\users\\me', 'c:\\users'],
    ['a.*b(', 'aXXb( is not a.*b(', 'a.*b('],
    ['-rf', 'rm -rf', '-rf'],
    ['100%_', 'at 100%_', '100%_'],
    ['x="y', 'with x="y"', 'x="y'],
    ['"two lines"', 'over two\r\n\t lines', 'two lines'],
  ];
  const session = home.session().prompt('.');
  for (const [, text] of cases) session.reply(text);
  await saveAll(home);

  for (const [query, , marked] of cases)
    expect(
      (await find(home, query)).map((hit) => hit.marked),
      query,
    ).toEqual([[marked]]);
  for (const query of ['cafe OR resume', 'caf*', 'c.fe', '"lines two"', 'cafe resume'])
    expect(await find(home, query), query).toEqual([]);
});

test('it finds exactly what a plain comparison finds', async () => {
  const home = new Machine();
  const word = fc.string({ unit: fc.constantFrom(...'abcdeABC_./(日本語'), minLength: 1, maxLength: 6 });
  const texts = fc
    .sample(fc.array(word, { minLength: 1, maxLength: 25 }), 2500)
    .map((words) => words.join(' '));
  const sessions = [0, 1, 2].map(() => home.session().prompt('#'));
  // Most go to one session, so that it has several blocks.
  for (const [index, text] of texts.entries()) {
    const session = sessions[Math.min(2, index % 20)];
    if (index % 7 === 0) session.reply(text);
    else session.result(`${text} ${'#'.repeat(60)}`, { id: 'call' });
  }
  await saveAll(home);

  await fc.assert(
    fc.asyncProperty(fc.array(word, { minLength: 1, maxLength: 3 }), async (words) => {
      const expected = texts.filter((text) =>
        words.every((each) => text.toLowerCase().includes(each.toLowerCase())),
      );
      const hits = await find(home, words.join(' '), { limit: Infinity, snippetLength: 400 });
      expect(
        textsOf(hits)
          .map((text) => text.replace(/ #+$/, ''))
          .toSorted(),
      ).toEqual(expected.toSorted());
    }),
    { numRuns: 60 },
  );
  for (const text of texts.slice(0, 40)) {
    const phrase = text.slice(1, 14).trim().toLowerCase() || 'a';
    const hits = await find(home, `"${phrase}"`, { limit: Infinity });
    expect(hits, phrase).toHaveLength(texts.filter((each) => each.toLowerCase().includes(phrase)).length);
  }
});

test('sessions rank by their best hit, then by age, and one session does not crowd out the others', async () => {
  const home = new Machine();
  const on = (day) => Object.assign(home.session(), { time: `2026-03-0${day}T12:00:00Z` }).prompt('Begin');
  const phrase = on(1).prompt('the login redirect loops');
  const [older, newer] = [2, 3].map((day) => on(day).prompt('redirect after login'));
  const tools = on(4);
  for (let index = 0; index < 9; index++) tools.result(`login redirect ${index}`, { id: 'call' });
  const [last] = [on(1).result('login redirect', { id: 'call' })];
  await saveAll(home);

  const ids = async (limit) => (await find(home, 'login redirect', { limit })).map(({ id }) => id);
  expect(await ids(7)).toEqual([phrase, newer, older, tools, tools, tools, last].map(({ id }) => id));
  expect(await ids(2)).toEqual([phrase.id, newer.id]);
  expect(await ids(100)).toHaveLength(13);
});

test('dx search filters, reads its arguments as a shell user means them, and prints refs that show takes', async () => {
  const machine = new Machine();
  const [shop, blog] = [await machine.repo('shop'), await machine.repo('blog')];
  const old = Object.assign(shop.session(), { time: '2026-01-01T10:00:00Z' }).turn(
    'cache the index',
    'Use --force',
  );
  old.time = '2026-02-01T10:00:00Z';
  old.prompt('index the cache');
  const other = blog.session().turn('an index', 'Done');
  await saveAll(machine);
  const snippets = async (...args) =>
    (await shop.json('search', ...args)).map(({ snippet }) => snippet).toSorted();

  expect(await shop.json('search', 'cache the')).toEqual([
    { id: old.id, role: 'user', at: '2026-01-01T10:00:00.000Z', snippet: 'cache the index' },
  ]);
  expect(await snippets('index cache')).toEqual(['cache the index', 'index the cache']);
  expect(await snippets('"index cache"')).toEqual([]);
  expect(await snippets('index', '-r', '--since', '2026-01-15')).toEqual(['index the cache']);
  expect(await snippets('e', '--role', 'assistant', '--agent', 'claude')).toEqual(['Done', 'Use --force']);
  expect(await snippets('index', '--agent', 'codex')).toEqual([]);
  expect((await shop.dx('search', '--', '--force')).stdout).toContain('  assistant  Use --force');
  expect(await shop.tryDx('search', ' ')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('what to look for'),
  });

  const { stdout } = await shop.dx('search', 'an', 'index', '-n', '1');
  expect(await shop.dx('show', stdout.split(' ')[0])).toMatchObject({
    stdout: expect.stringContaining('Done'),
  });
  expect(other.id.startsWith(stdout.split(' ')[0])).toBe(true);
});

test('in a terminal a hit fits the width, and escapes in it stay text', async (context) => {
  const home = new Machine();
  home.session().turn('Begin', `${'早い '.repeat(90)}needle\x1b]0;title\x07\u202e ${'late '.repeat(90)}`);
  await saveAll(home);

  const terminal = dxInTerminal(context, home, ['search', 'needle'], { columns: 60 });

  await terminal.sees('[exit 0]');
  const [, hit] = terminal.screen().split('\n');
  expect(hit).toMatch(/^ {2}assistant {2}….*needle \]0;title \uFFFD.*…/);
  expect(hit.trimEnd().length).toBeLessThanOrEqual(60);
});

test("a commit's hit has the commit's time", async () => {
  const repo = await new Machine().repo();
  const sha = await repo.commit('Add the zebra');
  const session = Object.assign(repo.session(), { time: Date.parse('2026-01-01T10:00:00Z') });
  session.prompt('Go').call('Bash', { command: 'git commit' }).result(`[main ${sha}] x`);
  Object.assign(session, { time: undefined }).turn('Today');
  await saveAll(repo);

  expect(await repo.json('search', 'zebra')).toMatchObject([
    { role: 'commit', at: '2026-01-01T10:00:00.000Z' },
  ]);
  expect(await repo.json('search', 'zebra', '--since', '1d')).toEqual([]);
});
