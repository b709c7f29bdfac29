import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadAgent } from '../../src/agents/registry.js';
import { commitsToLink } from '../../src/capture/links.js';
import { saveCopies } from '../../src/capture/save.js';
import { Git } from '../../src/git/run.js';
import { currentSession } from '../../src/sessions/current.js';
import { copiesOf } from '../../src/sessions/local-copies.js';
import { subagentLines } from '../support/history.js';
import { Machine } from '../support/machine.js';
import { Project, text } from './project.js';

const claude = await loadAgent('claude');

async function save({ folder, id }, trigger = 'turn', code = undefined) {
  const ctx = folder.context();
  const [saved] = await saveCopies(ctx, claude, id, { trigger, code, here: await ctx.checkout() });
  return saved.session.state.links.map(({ subject, attribution }) => `${subject}: ${attribution}`);
}

test("a turn's end links its commits with no git hook, wherever they were made, and no one else's", async () => {
  const repo = await new Machine().repo();
  await repo.git('worktree', 'add', '-q', '../side');
  const session = repo.session().prompt('work').call('Bash', { command: 'git commit -qm Quiet' });
  // A long turn is saved while its command runs, and a push saves it without looking for commits.
  await save(session);
  await repo.commit('Quiet');
  await repo.commit('By hand, in the same second');
  await save(session.result(''), 'refresh');
  session.call('Bash', { command: 'cd ../side && git commit -qm Aside' });
  await repo.machine.in('side').commit('Aside');
  session.result('').call('Agent', { prompt: 'commit' });
  const started = Date.now();
  const sha = await repo.commit('Delegated');
  const lines = subagentLines(repo, (agent) => {
    Object.assign(agent, { time: started }).call('Bash', { command: 'git commit -F message' });
    Object.assign(agent, { time: undefined }).result(`[main ${sha.slice(0, 7)}] Delegated`);
  });
  session.side('subagents/agent-a.jsonl', lines).result('done').reply('Done');

  expect(await save(session)).toEqual(['Quiet: exact', 'Aside: exact', 'Delegated: exact']);

  const ctx = repo.context();
  const [local] = await copiesOf(ctx, [claude], session.turn('talk of git commit').id);
  const git = vi.spyOn(Git.prototype, 'bytes');
  onTestFinished(() => git.mockRestore());
  expect(await commitsToLink(ctx, local, { trigger: 'turn' })).toEqual({ links: [] });
  expect(git).not.toHaveBeenCalled();
});

test('an id that a shell kept is believed only for what happened during a turn, or while its client runs', async () => {
  const repo = await new Machine().repo();
  const at = (minutes) => Date.now() - minutes * 60_000;
  const ended = Object.assign(repo.session(), { time: at(5) })
    .prompt('work')
    .call('Bash', { command: 'make' });
  Object.assign(ended, { time: at(3) })
    .result('')
    .reply('Done');
  const newer = repo.session().turn('newer');
  const ask = async (until, pid = 2 ** 22 + 1) => {
    const ctx = repo.context();
    const variables = { ...ended.shell.extraEnv, CLAUDE_PID: `${pid}` };
    const found = await currentSession(ctx, {
      agents: [claude],
      checkout: await ctx.checkout(),
      variables,
      until,
    });
    return [found.local.id, found.attribution];
  };

  expect(await ask(undefined)).toEqual([newer.id, 'recent']);
  expect(await ask(new Date(at(4)).toISOString())).toEqual([ended.id, 'exact']);
  repo.machine.write(`.claude/sessions/${process.pid}.json`, JSON.stringify({ sessionId: ended.id }));
  expect(await ask(undefined, process.pid)).toEqual([ended.id, 'exact']);
});

test('saved states tell what a command wrote without spelling it out, and not what a person typed meanwhile', async () => {
  const repo = await new Machine().repo();
  const run = async (session, command, name, content) => {
    await sleep(40);
    session.call('Bash', { command });
    repo.write(name, content);
    await sleep(5);
    await save(session.result('').reply('Done'), 'turn', 'auto');
  };
  repo.write('table.js', text('const typed = "before the session";'));
  const session = repo.session().turn('hello');
  await save(session, 'turn', 'auto');
  repo.write('notes.js', text('const note = "typed between turns";'));
  await run(
    session.prompt('generate'),
    'node generate.js',
    'table.js',
    `${repo.read('table.js')}const generated = [1, 2, 3];\n`,
  );
  repo.write('notes.js', text('const note = "typed between turns";', 'const more = "typed again";'));
  await run(session.prompt('format'), 'npx prettier --write .', 'notes.js', repo.read('notes.js'));
  await run(
    session.prompt('test'),
    'sleep 4 && npm test 2>&1 | tail',
    'during.js',
    text('const saved = "while it ran";'),
  );
  await repo.git('add', 'during.js');
  await repo.commit('By hand', { 'notes.js': repo.read('notes.js'), 'table.js': repo.read('table.js') });

  const project = Object.assign(new Project(), { repo });
  expect(await project.prompts('table.js')).toEqual([null, 'generate']);
  expect(await project.prompts('notes.js')).toEqual([null, null]);
  expect(await project.prompts('during.js')).toEqual([null]);
});
