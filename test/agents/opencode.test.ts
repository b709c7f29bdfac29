import { expect, test } from 'vitest';
import { agent } from '../../src/agents/opencode/agent.js';
import { allSessions } from '../../src/agents/opencode/sessions.js';
import { savedFiles } from '../../src/sessions/saved-files.js';
import { installOpenCode } from '../support/other-clients.js';
import { startOtherModels } from '../support/other-models.js';
import { stored, twoMachines } from './stories.js';

test(
  'a session travels with its subagent, and a provider that is missing here is named',
  { timeout: 400_000 },
  async () => {
    const model = await startOtherModels();
    const install = (machine) => installOpenCode(machine, model, { provider: `on-${machine.name}` });
    const { repo, clone, send } = await twoMachines('opencode', install);
    const task = JSON.stringify({
      description: 'Look around',
      prompt: 'Count the files',
      subagent_type: 'general',
    });
    expect(await repo.start('opencode', ['run'], { input: `TOOL: task ${task}` }).done).toMatchObject({
      code: 0,
    });
    const { id } = await repo.json('snap');
    await send(repo, clone);
    expect((await clone.dx('export', id, '--format', 'md')).stdout).toMatch(
      /Caller[^]*Count the files[^]*Subagent/,
    );

    const { code, stderr } = await clone.tryDx('resume', id, '--print');
    expect(code).toBe(1);
    expect(stderr).toMatch(new RegExp(`"on-laptop".*dx resume ${id} -- --model on-desk/scripted-model`));
    const { host } = clone.context();
    const args = ['--model', 'on-desk/scripted-model'];
    expect((await agent.resume(host, { id, cwd: clone.path, args })).args).toEqual(['-s', id, ...args]);
    const rows = await allSessions(host);
    expect(rows.map(({ parent, cwd }) => [parent, cwd]).toSorted()).toEqual([
      [undefined, clone.path],
      [id, clone.path],
    ]);

    // No snapshot has the subagent under its own id, so no session may take that.
    const child = rows.find(({ parent }) => parent).id;
    const session = stored(clone, id);
    const saved = { ...savedFiles(session, session.state.latest), savedId: child, inPlace: false };
    await expect(agent.restore(host, { id: child, cwd: clone.path }, saved)).rejects.toThrow('add --fork');
  },
);
