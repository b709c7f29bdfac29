import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { agent as codex } from '../../src/agents/codex/agent.js';
import { allRollouts } from '../../src/agents/codex/rollouts.js';
import { bringForward } from '../../src/resume/forward.js';
import { findProgram } from '../../src/system/programs.js';
import { installCodex } from '../support/other-clients.js';
import { startOtherModels } from '../support/other-models.js';
import { sketch } from '../support/reading.js';
import { twoMachines } from './stories.js';

/** Says some words and takes them back, as the app's "edit" does, then says others. */
async function takeBack(folder, threadId, wrong, right) {
  const { host } = folder.context();
  const server = spawn(findProgram(host, 'codex'), ['app-server'], {
    cwd: folder.path,
    env: host.env,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const heard = new EventEmitter();
  createInterface({ input: server.stdout }).on('line', (line) => {
    const message = JSON.parse(line);
    heard.emit(message.method ?? 'answer', message);
  });
  async function call(method, params) {
    server.stdin.write(`${JSON.stringify({ id: method, method, params })}\n`);
    const [{ result, error }] = await once(heard, 'answer');
    expect(error).toBeUndefined();
    return result;
  }
  const say = async (text) =>
    (
      await Promise.all([
        call('turn/start', { threadId, input: [{ type: 'text', text }] }),
        once(heard, 'turn/completed'),
      ])
    )[0].turn.id;
  await call('initialize', {
    clientInfo: { name: 'test', version: '1' },
    capabilities: { experimentalApi: true },
  });
  await call('thread/resume', { threadId, cwd: folder.path });
  await call('thread/revert', { threadId, beforeTurnId: await say(wrong) });
  await say(right);
  server.stdin.end();
  await once(server, 'exit');
}

test(
  'a thread that is rewound on each machine in turn resumes with its live turns, and loses no file',
  { timeout: 200_000 },
  async () => {
    const model = await startOtherModels();
    const { repo, clone, send } = await twoMachines('codex', (machine) => installCodex(machine, model));
    const id = /session id: (\S+)/.exec((await repo.run('codex', 'exec', 'W_one')).stderr)[1];
    async function resumed(folder, prompt, ...flags) {
      await folder.dx('resume', id, ...flags, '--', 'exec', prompt);
      return model
        .heard()
        .match(/(?<=W_)\w+/g)
        .join(' ');
    }
    await repo.dx('snap', id);
    await send(repo, clone);
    await clone.dx('resume', id, '--print');
    await takeBack(repo, id, 'W_wrong', 'W_two');
    await repo.dx('snap', id);
    await send(repo, clone);
    expect(await resumed(clone, 'W_three')).toBe('one two three');
    expect(await clone.json('log')).toMatchObject([{ id, heads: 1 }]);

    await takeBack(clone, id, 'W_worse', 'W_four');
    await clone.dx('snap', id);
    const files = allRollouts(repo.context().host).map(({ path }) => path);
    const before = files.map((path) => readFileSync(path, 'utf8'));
    await send(clone, repo);
    const pulled = { clones: [{ root: repo.path }], placeNew: true, isOpen: false };
    expect(await bringForward(repo.context(), codex, id, pulled)).toMatchObject({
      changed: false,
      ahead: {},
    });
    expect(await resumed(repo, 'W_five')).toBe('one two three four five');
    expect(files.map((path) => readFileSync(path, 'utf8'))).toEqual(before);
    const asides = sketch((await repo.json('show', id)).entries).flatMap(
      ({ abandoned }) => abandoned?.[0] ?? [],
    );
    expect(asides).toEqual(['prompt: W_wrong', 'prompt: W_worse']);
    await repo.dx('import');
    await send(repo, clone);
    expect(await resumed(clone, 'W_six')).toBe('one two three four five six');
  },
);
