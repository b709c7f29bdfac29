import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeCorpus } from '../../scripts/bench/corpus.js';
import { loadPricer } from '../../src/stats/prices.js';
import { loadStats } from '../../src/stats/stats.js';
import { filesBelow } from '../../src/system/files.js';
import { writeStatsPage } from '../../src/viewer/stats-page.js';
import { saveAll, subagentLines } from '../support/history.js';
import { Machine } from '../support/machine.js';
import { CLIENTS } from '../support/tools.js';

const using = (input_tokens, output_tokens, fields = {}) => ({
  usage: { input_tokens, output_tokens },
  ...fields,
});

async function statsOf(folder) {
  await saveAll(folder);
  return loadStats(folder.context());
}

test('all tokens agree exactly with ccusage, day by day, with forks and subagents', async () => {
  const home = new Machine();
  home.variables.TZ = 'Asia/Kolkata';
  const { id } = writeCorpus({ home: home.path, folders: [home.path], sessions: 25, bytes: 3e6 });
  const original = home.session(id);
  original.side(
    'subagents/agent-a.jsonl',
    subagentLines(home, (agent) => agent.turn('Look')),
  );
  home.session().raw(original.bytes()).turn('In the fork');
  await saveAll(home);

  // ccusage counts a reply's first line, whose output count is not final, so it is given the last line alone.
  const projects = join(home.path, '.claude/projects');
  for (const path of filesBelow(projects).map((name) => join(projects, name))) {
    const records = readFileSync(path, 'utf8').trim().split('\n').map(JSON.parse);
    const last = new Map(records.map((record) => [record.message?.id ?? record, JSON.stringify(record)]));
    writeFileSync(path, [...last.values()].join('\n'));
  }
  const ccusage = await home.run(
    'node',
    join(CLIENTS, 'ccusage/dist/index.js'),
    'daily',
    '--offline',
    '--json',
  );
  const [theirs, ours] = [JSON.parse(ccusage.stdout), await home.json('stats')];

  const tokens = ({ inputTokens, outputTokens, cacheCreationTokens, cacheReadTokens }) => [
    inputTokens,
    outputTokens,
    cacheCreationTokens,
    cacheReadTokens,
  ];
  expect(theirs.daily.length).toBeGreaterThan(15);
  expect(tokens(ours.totals)).toEqual(tokens(theirs.totals));
  expect(ours.rows.map((row) => [row.day, tokens(row)])).toEqual(
    theirs.daily.map((row) => [row.date, tokens(row)]),
  );
});

test('a reply counts once, with its final usage, across snapshots and forks', async () => {
  const home = new Machine();
  const original = home
    .session()
    .prompt('Go')
    .reply('First line', using(100, 1, { id: 'msg_1' }));
  const cutShort = original.bytes();
  expect((await statsOf(home)).totals()).toMatchObject({ inputTokens: 100, outputTokens: 1 });
  original.reply('Last line', using(100, 50, { id: 'msg_1' }));
  const fork = home.session().raw(cutShort).prompt('Again').reply('Own', using(7, 3));

  const stats = await statsOf(home);

  expect(stats.totals()).toMatchObject({
    inputTokens: 107,
    outputTokens: 53,
    replies: 2,
    turns: 2,
    sessions: 2,
  });
  expect(stats.session()).toMatchObject([
    { id: original.id, inputTokens: 100, outputTokens: 50 },
    { id: fork.id, inputTokens: 7, outputTokens: 3 },
  ]);
  expect((await home.json('stats', fork.id)).totals).toMatchObject({ inputTokens: 107, sessions: 1 });
});

test('a price goes by model, kind of token and length of prompt, and never by a likeness of names', () => {
  const price = loadPricer(new Machine().context().host);
  const input = (model, tokens = 1000) => price(model, [tokens, 0, 0, 0, 0]);

  expect(price('claude-sonnet-4-5-20250929', [1e6, 2e6, 4e6, 10e6, 1e6])).toBeCloseTo(3 + 30 + 11.25 + 6 + 3);
  for (const model of [
    'us.anthropic.claude-opus-4-1-20250805-v1:0',
    'claude-opus-4-1@20250805',
    'anthropic/claude-opus-4.1',
  ])
    expect(input(model), model).toBe(0.015);
  expect(
    ['claude-opus-4-6[1m]', 'gpt-5-2025-08-07', 'gemini-3-flash-preview'].map((model) => input(model)),
  ).toEqual([0.005, 0.00125, 0.0005]);
  expect([input('gemini-2.5-pro', 200_000), input('gemini-2.5-pro', 400_000)]).toEqual([0.25, 1]);
  for (const model of ['gpt-5-pro', 'claude-opus-4-99', 'constructor', ''])
    expect(input(model), model).toBeUndefined();
});

test('an unknown model is unpriced, not free, until the user prices it', async () => {
  const home = new Machine();
  const session = home.session().prompt('Go').reply('Known', using(1e6, 0));
  session.reply('Unknown', using(2e6, 0, { model: 'local\x1b[2J-model' }));
  await saveAll(home);

  const { totals, rows } = await home.json('stats', '--by', 'model');
  expect(totals).toMatchObject({ costUSD: 3, unpricedTokens: 2e6 });
  expect(rows.map(({ costUSD }) => costUSD)).toEqual([3, null]);
  const { stdout, stderr } = await home.dx('stats');
  expect(stdout).toMatch(/-model +2\.0M +unpriced\n[^]*Cost +\$3\.00\+ for 1 session/);
  expect(stderr).toContain('prices.json');
  expect(stdout + stderr).not.toContain('\x1b');

  const own = {
    'local\x1b[2J-model': { input: 0.5, output: 1 },
    'claude-sonnet-4-5': { input: 0, output: 0 },
  };
  home.write('.dx/prices.json', JSON.stringify(own));
  expect((await statsOf(home)).totals()).toMatchObject({ costUSD: 1, unpricedTokens: 0 });
});

test.for([
  ['[]', 'is not a JSON object'],
  ['{\n"m": {"input": 1 "output": 1}}', 'prices.json:2 is not valid JSON (comma expected)'],
  ['{"m":{"input":1}}', 'no valid "output" for "m"'],
  ['{"m":{"input":"1","output":1}}', 'no valid "input"'],
  ['{"m":{"input":1,"output":-1}}', 'no valid "output"'],
  ['{"m":{"input":1,"output":1,"cache_read":1}}', 'unknown field "cache_read"'],
])('the prices %s are refused', ([text, problem]) => {
  const home = new Machine();
  home.write('.dx/prices.json', text);
  expect(() => loadPricer(home.context().host)).toThrow(problem);
});

test('tools have error rates, and files count their successful edits in any clone', async () => {
  const machine = new Machine();
  const repo = await machine.repo('shop');
  await repo.git('remote', 'add', 'origin', 'https://example.invalid/you/shop');
  const clone = await machine.clone(repo, 'elsewhere');
  await clone.git('remote', 'set-url', 'origin', 'https://example.invalid/you/shop');
  const edit = (session, path) => session.call('Edit', { file_path: path, old_string: 'a', new_string: 'b' });
  const first = repo.session().prompt('Go');
  edit(first, join(repo.path, 'src/a.ts')).result('Done');
  edit(first, join(repo.path, 'src/b.ts')).result("The user doesn't want to proceed with this tool use.", {
    isError: true,
  });
  edit(first, join(repo.path, 'src/b.ts'));
  await statsOf(machine);
  first.result('String not found', { isError: true });
  edit(clone.in('src').session().prompt('Go'), join(clone.path, 'src/a.ts')).result('Done');

  const stats = await statsOf(machine);

  expect(stats.tool()).toEqual([
    { tool: 'Edit', calls: 4, errors: 1, refused: 1, cancelled: 0, errorRate: 1 / 3 },
  ]);
  expect(stats.file()).toEqual([{ file: 'src/a.ts', repo: 'shop', edits: 2 }]);
  expect(stats.repo()).toMatchObject([{ repo: 'shop', sessions: 2 }]);
});

test("a turn lasts from its prompt to the agent's last word, also when it is saved halfway", async () => {
  const home = new Machine();
  const session = home.session();
  const at = (day, second) => Object.assign(session, { time: Date.UTC(2026, 2, day, 12, 0, second) });
  for (let day = 1; day <= 19; day++) {
    at(day, 0).prompt('Go');
    at(day, day).reply('Done');
  }
  at(20, 0).prompt('Go');
  at(20, 1).call('Bash', { command: 'make' });
  await statsOf(home);
  at(20, 600).reply('Done');
  at(21, 0).prompt('Never answered');

  expect((await statsOf(home)).totals()).toMatchObject({
    turns: 20,
    turnMedianSeconds: 10,
    turnP95Seconds: 19,
  });
  const recent = await home.json('stats', '--since', '2026-03-20');
  expect(recent.rows).toMatchObject([{ day: '2026-03-20', turns: 1, turnMedianSeconds: 600, replies: 2 }]);
});

test('the overview page keeps text as text, and is written again only when sessions or prices change', async () => {
  const home = new Machine();
  const page = async () => {
    await writeStatsPage(home.context(), home.path);
    return { html: home.read('stats.html'), file: statSync(join(home.path, 'stats.html')).ino };
  };
  expect((await page()).html).toContain('No saved session');
  const markup = '"><img src=x>';
  const session = home
    .session()
    .prompt(markup)
    .reply('.', using(1e6, 0, { model: markup }));
  session.call(markup, {}).call('Write', { file_path: markup, content: '' });
  await saveAll(home);

  const first = await page();

  expect(first.html).toContain(`<a href="index.html#/${session.id}">&#34;&#62;&#60;img`);
  expect(first.html).not.toMatch(/<img|NaN|undefined/);
  expect(await page()).toEqual(first);
  home.write('.dx/prices.json', JSON.stringify({ [markup]: { input: 1234, output: 0 } }));
  expect((await page()).html).toContain('$1,234.00');
  home.write('.dx/prices.json', '{');
  expect((await page()).html).toContain('is not valid JSON');
});

test.for([
  ['UTF-16', Buffer.from('\ufeff{"m":{"input":2,"output":0}}', 'utf16le')],
  ['comments and trailing commas', '// Mine\n{ "m": { "input": 2, "output": 0, }, }'],
])('prices are read with %s', ([, bytes]) => {
  const home = new Machine();
  home.write('.dx/prices.json', bytes);
  expect(loadPricer(home.context().host)('m', [1e6, 0, 0, 0, 0])).toBe(2);
});

test('two repos of one name are told apart, and a repo that gained its remote later stays one', async () => {
  const machine = new Machine();
  for (const owner of ['acme', 'me']) {
    const repo = await machine.repo(`${owner}/api`);
    repo
      .session()
      .prompt('Before')
      .call('Write', { file_path: join(repo.path, 'a.js'), content: '' });
    await saveAll(repo);
    await repo.git('remote', 'add', 'origin', `https://example.invalid/${owner}/api`);
    repo.session().turn('After');
    await saveAll(repo);
  }

  const stats = await loadStats(machine.context());

  const repos = ['example.invalid/acme/api', 'example.invalid/me/api'];
  expect(
    stats
      .repo()
      .map(({ repo, sessions }) => [repo, sessions])
      .toSorted(),
  ).toEqual(repos.map((repo) => [repo, 2]));
  expect(
    stats
      .file()
      .map(({ repo }) => repo)
      .toSorted(),
  ).toEqual(repos);
});
