import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { namesIn } from '../../src/system/files.js';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude, onboard } from '../support/claude.js';
import { eventually, settled } from '../support/hooks.js';
import { bareRepo, Machine } from '../support/machine.js';
import { dxInTerminal, inTerminal } from '../support/tmux.js';

const READY = /shift\+tab|for shortcuts/;
const SIZE = { columns: 160, rows: 50 };

async function say(window, text) {
  window.type(text);
  await window.sees(text.slice(-20));
  window.press('Enter');
}

function kill(machine) {
  const folder = join(machine.home, '.claude/sessions');
  for (const name of namesIn(folder).filter((each) => each.endsWith('.json')))
    process.kill(JSON.parse(readFileSync(join(folder, name), 'utf8')).pid, 'SIGKILL');
}

test(
  'the laptop dies with Claude open, the desk goes on, and the way back is as short',
  { timeout: 300_000 },
  async (context) => {
    const model = await startClaudeModel();
    const [laptop, desk] = ['laptop', 'desk'].map((name) => installClaude(new Machine(name), model));
    const target = await bareRepo(laptop);
    for (const machine of [laptop, desk]) {
      machine.write('.claude/settings.json', '{"permissions": {"allow": ["Bash"]}}');
      await machine.dx('setup', target, '--yes');
    }
    const repo = await laptop.repo();
    const clone = await desk.clone(repo, 'elsewhere');
    onboard(laptop, repo);
    onboard(desk, clone);

    const first = inTerminal(context, repo, ['claude'], SIZE);
    await first.sees(READY);
    await say(first, 'RUN: echo alpha > work.txt');
    await first.sees('Understood');
    await settled(laptop);
    await say(first, 'RUN: echo cut > short.txt; sleep 30');
    await eventually(async () => (await repo.json('log'))[0].messages).toBeGreaterThan(6);
    await settled(laptop);
    kill(laptop);

    const second = dxInTerminal(context, clone, ['resume', '--last'], SIZE);
    await second.sees('Which code');
    second.press('Enter');
    await second.sees(READY);
    expect(clone.read('work.txt')).toBe('alpha\n');
    expect(clone.read('short.txt')).toBe('cut\n');
    await second.sees(/To get this checkout on \S+ back/);
    await say(second, 'RUN: echo beta >> work.txt');
    await second.sees(/beta[^]*Understood/);
    expect(model.heard()).toMatch(/alpha[^]*Understood[^]*beta/);
    await settled(desk);

    // The user forgets dx, and asks Claude itself for the last session.
    const third = inTerminal(context, repo, ['claude', '--continue'], SIZE);
    await third.sees(READY);
    await eventually(() => namesIn(join(laptop.dxHome, 'live')).join()).toContain('.stop');
    await settled(laptop);
    await say(third, 'Now gamma, please');
    await third.sees(/newer turns from desk[^]*dx resume/);
    expect(model.heard()).not.toContain('gamma');
    third.press('C-u');
    await say(third, '/exit');
    await third.sees('[exit 0]');
    await settled(laptop);

    const fourth = dxInTerminal(context, repo, ['resume', '-c'], SIZE);
    await fourth.sees('Which code');
    fourth.press('Enter');
    await fourth.sees(READY);
    await say(fourth, 'Now delta, please');
    await eventually(() => model.heard()).toMatch(/alpha[^]*beta[^]*delta/);
    expect(repo.read('work.txt')).toBe('alpha\nbeta\n');
    await settled(laptop);
    expect(await repo.json('log')).toMatchObject([{ heads: 1 }]);
  },
);
