// What every adapter must do. The clients are slow to start, so each runs one long story.
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AGENT_NAMES, loadAgent } from '../../src/agents/registry.js';
import { savedFiles } from '../../src/sessions/saved-files.js';
import { SESSION_ID } from '../../src/store/format.js';
import { uuidFrom } from '../../src/system/hash.js';
import { splitLines } from '../../src/system/lines.js';
import { Machine } from '../support/machine.js';
import { DRIVERS } from './drivers.js';
import { collect, eventsOf, ofKind, stored, twoMachines } from './stories.js';

const COMMIT = 'git commit --allow-empty -m Work';

/** Every record of a real transcript, with one value at a time replaced by one of another shape. */
async function survivesDamage(agent, session) {
  const lines = [];
  for await (const { bytes } of session.lines(session.state.latest.transcript))
    if (bytes.length < 5000) lines.push(bytes.toString());
  const damaged = fc
    .tuple(fc.constantFrom(...lines), fc.nat(40), fc.jsonValue({ maxDepth: 1 }))
    .map(([line, at, value]) => {
      let index = 0;
      return JSON.parse(line, (key, own) => (key && index++ === at ? value : own));
    });
  const isRead = async (record) => {
    expect(['string', 'undefined']).toContain(typeof agent.describe(record).text);
    const events = await collect(agent.parse(splitLines([Buffer.from(`${JSON.stringify(record)}\n{"torn`)])));
    for (const event of events) expect(typeof (event.text ?? '')).toBe('string');
    expect(events.at(-1)).toMatchObject({ kind: 'skipped' });
  };
  await fc.assert(fc.asyncProperty(damaged, isRead), { numRuns: 400 });
}

describe.each(AGENT_NAMES)('%s', (name) => {
  const driver = DRIVERS[name];

  test('on a machine without it, finds nothing and runs nothing', async () => {
    const [agent, { host }] = [await loadAgent(name), new Machine().context()];
    const uuid = uuidFrom('any');
    expect(await agent.list(host)).toEqual([]);
    for (const id of [agent.idFrom?.(uuid) ?? uuid, '../../etc', '-x', "' or 1 --"])
      expect(await agent.find(host, id)).toEqual([]);
    expect(await agent.running(host)).toEqual(new Set());
    expect(agent.callers(host, {})).toBeUndefined();
    expect(agent.idFrom?.(uuid) ?? uuid).toMatch(SESSION_ID);
  });

  if (driver.lacksClient) return;

  test(
    'a session goes from a commit on one machine to a clone on another',
    { timeout: 400_000 },
    async () => {
      const [agent, model] = [await loadAgent(name), await driver.startModel()];
      const { repo, clone, target, send } = await twoMachines(name, (machine) =>
        driver.install(machine, model),
      );
      await repo.dx('enable');
      driver.unhook?.(repo);

      // The commit goes to the session, and the transcript reads as what happened.
      const uuid = randomUUID();
      const wanted = agent.idFrom?.(uuid) ?? uuid;
      const first = { id: wanted, cwd: repo.path, args: driver.permissive, headless: true };
      const { program, args } = await agent.start(repo.context().host, {
        ...first,
        prompt: `Remember alpha\nRUN: ${COMMIT}\n`,
      });
      await repo.run(program, ...args);
      await driver.widen?.(repo);
      const sha = await repo.git('rev-parse', 'HEAD');
      expect(await repo.json('log')).toMatchObject([{ agent: name, type: 'commit' }]);
      const { id, ...saved } = await repo.json('snap');
      if (!driver.picksOwnId) expect(id).toBe(wanted);
      expect(saved).toMatchObject({ agent: name, heads: 1, branch: 'main', commit: sha, cwd: repo.path });
      expect(saved.commits).toEqual([{ sha, subject: 'Work', attribution: driver.attribution }]);
      const events = await eventsOf(repo, id);
      expect(events.filter(({ kind }) => /prompt|call|result|reply|skipped/.test(kind))).toMatchObject([
        { kind: 'prompt', text: expect.stringContaining('Remember alpha') },
        { kind: 'call', action: { type: 'shell', command: COMMIT } },
        {
          kind: 'result',
          outcome: 'ok',
          callId: ofKind(events, 'call')[0].callId,
          text: expect.stringContaining('Work'),
        },
        { kind: 'reply', text: 'Understood.' },
      ]);
      const usage = new Map(ofKind(events, 'usage').map(({ replyId, tokens }) => [replyId, tokens]));
      expect([...usage.values()]).toEqual(driver.tokens ? [driver.tokens, driver.tokens] : []);
      await survivesDamage(agent, stored(repo, id));
      expect(await repo.json('search', 'alpha')).toMatchObject([{ id }]);
      expect((await repo.dx('export', id, '--format', 'md')).stdout).toMatch(/Remember alpha.*Understood/s);
      expect(await repo.json('import')).toMatchObject({ added: 0, unreadable: [] });

      // The desk already has a copy from the middle of the tool call, as after a pull at commit time.
      await repo.dx('sync', 'push', target);
      await clone.dx('sync', 'pull', target);
      const session = stored(clone, id);
      const early = savedFiles(session, session.state.latest, ofKind(events, 'call')[0].offset);
      await agent.restore(
        clone.context().host,
        { id, cwd: clone.path },
        { ...early, savedId: id, inPlace: false },
      );

      // It resumes whole, in the clone, with the desk's permissions.
      await clone.dx('resume', id, '--', ...driver.again('Remember beta\nRUN: pwd\nRUN: touch escaped'));
      expect(model.heard()).toMatch(
        new RegExp(`Remember alpha.*${sha.slice(0, 7)}.*Understood.*Remember beta`, 's'),
      );
      const later = await eventsOf(clone, id);
      const pwd = ofKind(later, 'call').find(({ action }) => action.command === 'pwd');
      expect(ofKind(later, 'result').find(({ callId }) => callId === pwd.callId).text).toContain(clone.path);
      expect([repo.has('escaped'), clone.has('escaped')]).toEqual([false, !!driver.lacksPermissions]);
      expect(await clone.json('log')).toMatchObject([{ id, heads: 1, machine: 'desk', cwd: clone.path }]);

      // The laptop goes on as well. Its own head keeps the id, and the desk's gets another.
      await repo.dx('resume', id, '--', ...driver.again('Remember gamma'), ...(driver.model ?? []));
      const { snapshots } = stored(repo, id).state;
      expect(
        snapshots.filter(({ appends }) => !appends),
        'only the first snapshot stores it all',
      ).toHaveLength(1);
      await send(clone, repo);
      // The desk's copy from the middle of the call may be kept too, as a tail.
      const { counting } = stored(repo, id).state;
      expect(counting.map(({ about }) => about.machine)).toEqual(['desk', 'laptop']);
      async function resumeCopy(flags, prompt) {
        const words = [...driver.again(prompt), ...(driver.model ?? [])];
        const copy = JSON.parse((await repo.dx('resume', id, ...flags, '--json', '--', ...words)).stdout);
        expect(copy.id).not.toBe(id);
        expect(stored(repo, copy.id).state.heads).toHaveLength(1);
        await repo.run(...copy.command);
      }
      if (!driver.isSlow) {
        await resumeCopy(['--head', '1'], 'Go on');
        expect(model.heard().match(/Remember \w+|Go on/g)).toEqual([
          'Remember alpha',
          'Remember beta',
          'Go on',
        ]);
      }

      // Cut at the commit, it ends in a call with no result.
      await resumeCopy(['--at', sha], 'Remember epsilon');
      expect(model.heard()).toMatch(/Remember alpha.*Remember epsilon/s);
      expect(model.heard()).not.toMatch(/Remember (beta|gamma)/);
      if (!driver.lacksTimes) expect(model.heard()).not.toContain('Understood');
    },
  );
});
