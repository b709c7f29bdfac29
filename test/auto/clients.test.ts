// The hooks that dx setup installs, run by the real clients other than Claude Code, whose story is in lid.test.ts.
import { expect, test } from 'vitest';
import { loadAgent } from '../../src/agents/registry.js';
import { leaveMessages } from '../../src/hooks/live.js';
import { DRIVERS } from '../agents/drivers.js';
import { eventsOf, ofKind } from '../agents/stories.js';
import { eventually, settled } from '../support/hooks.js';
import { Machine, scratch } from '../support/machine.js';

/** The test stands in for the user, who would approve Codex's hooks in its own window. */
const TRUST = { codex: ['--dangerously-bypass-hook-trust'] };

test.each(['codex', 'gemini', 'opencode', 'copilot', 'pi'])(
  'a turn of %s reaches the target by itself, and a prompt to a stale client is stopped',
  { timeout: 300_000 },
  async (name) => {
    const [agent, driver] = [await loadAgent(name), DRIVERS[name]];
    const [model, laptop, desk, target] = [
      await driver.startModel(),
      new Machine(),
      new Machine('desk'),
      scratch(),
    ];
    driver.install(laptop, model);
    const { stderr } = await laptop.dx('setup', target, '--yes');
    expect(stderr.includes('/hooks')).toBe(name === 'codex');
    const repo = await laptop.repo();
    const { host } = repo.context();
    const trust = TRUST[name] ?? [];

    const uuid = '0b5f1c52-3a53-4d7e-9a55-0c7d2f7c1a11';
    const first = {
      id: agent.idFrom?.(uuid) ?? uuid,
      cwd: repo.path,
      args: [...driver.permissive, ...trust],
      headless: true,
    };
    const { program, args } = await agent.start(host, {
      ...first,
      prompt: 'Remember alpha\nRUN: touch made\n',
    });
    await repo.run(program, ...args);
    await settled(laptop);

    const [{ id }] = (await desk.json('sync', 'pull', target)).received.map((each) => ({ id: each }));
    expect(ofKind(await eventsOf(desk, id), 'reply')).toMatchObject([{ text: 'Understood.' }]);
    expect(desk.context().store.session(id).state.codes.at(-1)).toMatchObject({ changed: 1 });

    // With the script alone, so that no dx finds out that the client is in fact current.
    laptop.write(
      '.dx/hooks/paths',
      laptop.read('.dx/hooks/paths').replace(/^dx_script=.*/m, 'dx_script=/gone'),
    );
    await leaveMessages(host, `${id}.stop`, [{ about: 'test', text: 'It went on elsewhere.' }]);
    const again = await agent.resume(host, {
      id,
      cwd: repo.path,
      args: [...driver.again('Now beta'), ...(driver.model ?? []), ...trust],
    });
    await repo.with(again.env ?? {}).start(again.program, again.args).done;
    await eventually(() => laptop.read(`.dx/live/${id}.stop`)).toMatch(/^\n/);
    expect(model.heard()).not.toContain('beta');
  },
);
