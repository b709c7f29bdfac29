import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PAGE_SIZE } from '../../src/mcp/page.js';
import { isChunkName } from '../../src/store/format.js';
import { namesIn } from '../../src/system/files.js';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude } from '../support/claude.js';
import { saveAll, subagentLines } from '../support/history.js';
import { Machine } from '../support/machine.js';
import { connect } from '../support/mcp.js';
import { diverged } from '../support/reading.js';
import { KEYS, privateKey } from '../support/secrets.js';

async function commitIn(repo, session, subject) {
  const sha = await repo.commit(subject);
  session
    .call('Bash', { command: 'git commit' })
    .result(`[main ${sha.slice(0, 7)}] ${subject}`)
    .reply('Committed');
  return sha;
}

test('the real Claude Code learns through dx what an earlier session decided', async () => {
  const model = await startClaudeModel();
  const repo = await installClaude(new Machine(), model).repo();
  repo.session().turn('Which queue?', 'We chose a ring buffer for the queue.');
  await saveAll(repo);
  await repo.run('claude', 'mcp', 'add', 'dx', '--', process.execPath, repo.machine.script, 'mcp');

  await repo.run(
    'claude',
    '-p',
    'TOOL: mcp__dx__search {"query":"chose queue"}',
    '--allowedTools',
    'mcp__dx__search',
  );

  expect(model.heard()).toContain('We chose a ring buffer');
});

test('its tools are read-only, and see this repo alone unless it is started with --all', async () => {
  const machine = new Machine();
  const [shop, blog] = [await machine.repo('shop'), await machine.repo('blog')];
  const [own, foreign] = [
    shop.session().prompt('wren in the shop'),
    blog.session().prompt('wren in the blog'),
  ];
  const [ownCommit, foreignCommit] = [
    await commitIn(shop, own, 'Sell'),
    await commitIn(blog, foreign, 'Post'),
  ];
  await saveAll(machine);
  const [here, everywhere, nowhere] = await Promise.all([
    connect(shop),
    connect(machine, '--all'),
    connect(machine),
  ]);

  const { tools } = await here.client.listTools();
  expect(tools.map(({ name, annotations }) => [name, annotations.readOnlyHint])).toEqual([
    ['search', true],
    ['show', true],
    ['why', true],
  ]);
  const asks = (id, commit) => [
    ['search', { query: 'wren' }],
    ['show', { ref: id }],
    ['why', { target: commit }],
  ];
  for (const ask of asks(own.id, ownCommit)) expect(await here.call(...ask)).toContain('wren in the shop');
  for (const ask of asks(foreign.id, foreignCommit)) {
    expect(await here.call(...ask)).not.toContain('blog');
    expect(await everywhere.call(...ask)).toContain('wren in the blog');
    expect(await nowhere.call(...ask)).toMatch(/^ERROR .*dx mcp --all/);
  }

  own.turn('a new robin');
  await saveAll(machine);
  expect(await here.call('search', { query: 'robin' })).toContain('a new robin');
});

test('show gives all of a session in bounded pages, and can start at a hit', async () => {
  const repo = await new Machine().repo();
  const session = repo.session();
  const words = Array.from({ length: 40 }, (_, turn) =>
    Array.from({ length: turn === 9 ? 9000 : 90 }, (_word, at) => `<${turn}.${at}>`),
  );
  for (const [turn, each] of words.entries()) {
    session.time = Date.UTC(2026, 2, 1, 12, turn);
    session.turn(`Turn ${turn}`, each.join('')).call('Bash', { command: 'make' });
  }
  await saveAll(repo);
  const { call, pages } = await connect(repo);

  const all = await pages({ ref: session.id });

  expect(Math.max(...all.map(({ length }) => length))).toBeLessThan(PAGE_SIZE + 500);
  const bodies = all.flatMap((page) => page.split('\n').filter((line) => /^[<>\d.]+$/.test(line)));
  expect(bodies.join('')).toBe(words.flat().join(''));
  expect(all.join()).not.toContain('make');
  const [, at] = / at (\S+):/.exec(await call('search', { query: '<33.5>' }));
  expect(await call('show', { ref: session.id, at, details: true })).toMatch(
    /^Session .*\n\n## user .*\nTurn 33\n[^]*Bash make/,
  );
  expect(await call('show', { ref: session.id, at: 'noon' })).toMatch(/^ERROR "at" takes a time/);
  expect(await call('show', { ref: session.id, cursor: 'x' })).toMatch(/^ERROR/);
});

test('no part of a secret comes out, wherever a snippet, title or page is cut, and none can be probed', async () => {
  const repo = await new Machine().repo();
  const [token, pem] = [KEYS['GitHub token'], privateKey()];
  const session = repo.session().prompt(`${'wren '.repeat(18)}${token} and so on`);
  for (const gap of [1, 50, 90, 130])
    session.reply(`${token} ${'x '.repeat(gap)}robin ${'x '.repeat(gap)}${token}`);
  session
    .prompt(`${'x '.repeat(490)}${token}`)
    .call('Bash', { command: `deploy ${token}` })
    .result(`robin\n${pem}`);
  session.reply(`${token} `.repeat(3000));
  const commit = await commitIn(repo, session, `Add ${token}`);
  await saveAll(repo);
  const { call, pages } = await connect(repo);

  const answers = [
    await call('search', { query: 'robin' }),
    await call('search', { query: 'wren' }),
    await call('why', { target: commit }),
    ...(await pages({ ref: session.id, details: true })),
  ];

  const secrets = [token, pem.split('\n')[1]];
  for (const answer of answers) {
    expect(answer).toContain('[masked');
    for (const secret of secrets)
      for (let at = 0; at + 8 <= secret.length; at++) expect(answer).not.toContain(secret.slice(at, at + 8));
  }
  for (const secret of secrets)
    expect(await call('search', { query: secret.slice(4, 14) })).toMatch(/^Not found/);
});

test('every hit can be shown: in the older head, in a subagent, and deep in a long turn', async () => {
  const machine = new Machine();
  const [older] = await diverged(machine);
  const session = machine.session();
  const later = () => Object.assign(session, { time: (session.time ?? 1e12) + 1000 });
  later().prompt('Look around');
  later().call('Agent', { prompt: 'Look' });
  session.side(
    'subagents/agent-a.jsonl',
    subagentLines(machine, (agent) => Object.assign(agent, { time: session.time + 1 }).reply('A heron')),
  );
  later().result('Looked', { toolUseResult: { agentId: 'a' } });
  later().reply('filler '.repeat(PAGE_SIZE));
  later().call('Bash', { command: 'ls' });
  later().result('an egret');
  await saveAll(machine);
  const { call } = await connect(machine, '--all');

  for (const [query, { id }] of [
    ['Went left', older],
    ['A heron', session],
    ['an egret', session],
  ]) {
    const [, head, at] = /(?:head (\d)\))? at (\S+): /.exec(await call('search', { query: `"${query}"` }));
    expect(await call('show', { ref: id, at, head: head && Number(head) })).toContain(query);
  }
});

test('a search says which session it could not read, and half a character breaks no JSON', async () => {
  const machine = new Machine();
  const damaged = machine.session().turn('A wren');
  await saveAll(machine);
  const { folder } = machine.context().store.session(damaged.id);
  // A folder in a chunk's place fails in another way than bad bytes do.
  for (const path of namesIn(folder)
    .filter(isChunkName)
    .map((name) => join(folder, name))) {
    rmSync(path);
    mkdirSync(path);
  }
  machine.session().turn('A wren \ud83d');
  await saveAll(machine);
  const { call } = await connect(machine, '--all');

  const answer = await call('search', { query: 'wren' });

  expect(answer).toContain(`${damaged.id} could not be read`);
  expect(answer).toContain('A wren \uFFFD');
  for (const args of [['log'], ['search', 'wren'], ['stats', '--by', 'session']])
    expect((await machine.tryDx(...args, '--json')).stdout).toContain('A wren \uFFFD');
});
