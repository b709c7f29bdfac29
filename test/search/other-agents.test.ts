import { expect, test } from 'vitest';
import { loadStats } from '../../src/stats/stats.js';
import { find } from '../support/history.js';
import { Machine } from '../support/machine.js';
import { installCodex } from '../support/other-clients.js';
import { COST, startOtherModels } from '../support/other-models.js';

test("the real Codex's turns are found and counted once beside Claude Code's, as it goes on and forks", async () => {
  const machine = installCodex(new Machine(), await startOtherModels());
  machine.write('.dx/config', 'agents=claude codex\n');
  const repo = await machine.repo();
  repo.session().turn('wren from claude', '.');
  const turn = async (...args) => {
    const { stderr } = await repo.run('codex', 'exec', ...args);
    await repo.dx('import');
    await Promise.all([find(repo, 'wren'), loadStats(repo.context())]);
    return /session id: (\S+)/.exec(stderr)[1];
  };

  const id = await turn('wren one');
  await turn('resume', id, 'wren two');
  const prompts = await find(repo, 'wren', { roles: ['user'] });
  await turn('fork', id, 'robin');

  expect(prompts.map(({ text }) => text).toSorted()).toEqual(['wren from claude', 'wren one', 'wren two']);
  expect((await repo.json('stats', '--agent', 'codex')).totals).toMatchObject({
    inputTokens: 3 * (COST.input - COST.cached),
    cacheReadTokens: 3 * COST.cached,
    outputTokens: 3 * COST.output,
    costUSD: null,
    turns: 3,
    sessions: 2,
  });
});
