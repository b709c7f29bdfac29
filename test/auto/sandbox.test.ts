import { expect, test } from 'vitest';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude, startSession } from '../support/claude.js';
import { settled } from '../support/hooks.js';
import { Machine, scratch } from '../support/machine.js';
import { DX, needs, onWindows } from '../support/tools.js';

test.skipIf(onWindows)(
  "a commit in Claude Code's sandbox is linked and sent, and dx says there what it cannot do",
  async (context) => {
    const model = await startClaudeModel();
    const [laptop, desk, target] = [installClaude(new Machine(), model), new Machine('desk'), scratch()];
    if (process.platform === 'linux')
      for (const name of ['bwrap', 'socat']) laptop.install(name, needs(context, name));
    laptop.install('dx', DX);
    laptop.write('.claude/settings.json', '{"sandbox": {"enabled": true, "failIfUnavailable": true}}');
    await laptop.dx('setup', target, '--yes');
    const repo = await laptop.repo();

    const id = await startSession(
      repo,
      'RUN: echo a > a.txt; git add a.txt; git commit -m Boxed; dx snap 2> snap.txt; dx doctor > doctor.txt',
    );
    await settled(laptop);

    expect(repo.read('snap.txt')).toMatch(/sandbox refused a write.*still save each turn/);
    expect(repo.read('doctor.txt')).toMatch(/problem +permissions .*sandbox[^]*note +sync .*sandbox/);
    expect(repo.read('snap.txt') + repo.read('doctor.txt')).not.toContain('DX_HOME');
    await desk.dx('sync', 'pull', target);
    expect(desk.context().store.session(id).state.links).toMatchObject([
      { sha: await repo.git('rev-parse', 'HEAD'), attribution: 'exact' },
    ]);
  },
);
