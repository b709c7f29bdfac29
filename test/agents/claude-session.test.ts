import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { agent } from '../../src/agents/claude/agent.js';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude, onboard } from '../support/claude.js';
import { Machine } from '../support/machine.js';
import { settle, syncedPair } from '../support/pair.js';
import { dxInTerminal } from '../support/tmux.js';

const tool = (name, input) => `TOOL: ${name} ${JSON.stringify(input)}`;
const ALLOWED = ['--permission-mode', 'default', '--allowedTools', 'Bash', 'Write', 'CronCreate', 'CronList'];

test('the real client finds its tasks, large results, memory and rewind history, and no schedule or goal', async (context) => {
  const model = await startClaudeModel();
  const { laptop, desk } = await syncedPair();
  for (const clone of [laptop, desk]) {
    installClaude(clone.machine, model);
    Object.assign(clone.machine.variables, {
      CLAUDE_CODE_ENABLE_TODO_TOOLS: '1',
      CLAUDE_CODE_ENABLE_SDK_FILE_CHECKPOINTING: '1',
    });
    clone.write('draft.txt', 'before\n');
  }
  const id = randomUUID();
  const memory = join(laptop.session(id).path, '../memory/MEMORY.md');
  const work = [
    'Port it',
    tool('Read', { file_path: join(laptop.path, 'draft.txt') }),
    tool('Write', { file_path: join(laptop.path, 'draft.txt'), content: 'after\n' }),
    tool('Write', { file_path: memory, content: '- prefers persimmons\n' }),
    tool('TaskCreate', { subject: 'port the header', description: 'soon' }),
    tool('CronCreate', { cron: '0 0 1 1 *', prompt: 'wake up', recurring: true }),
    'RUN: perl -e "print qq(line\\n) x 30000"',
  ];
  await laptop.run('claude', '--session-id', id, '-p', work.join('\n'), ...ALLOWED);
  const goal = { type: 'goal_status', met: false, sentinel: true, condition: 'all is ported' };
  await laptop.save(laptop.session(id).record({ type: 'attachment', attachment: goal }));
  await settle(laptop, desk);
  desk.write('draft.txt', 'after\n');
  onboard(desk.machine, desk);

  const terminal = dxInTerminal(context, desk, ['resume', id, '--no-code', '--', ...ALLOWED]);
  async function enter(text) {
    terminal.type(text);
    await terminal.sees(new RegExp(`❯\\s${text.slice(0, 12)}`));
    terminal.press('Enter');
  }
  await terminal.sees(/mode on/);
  await enter(tool('CronList', {}));
  await terminal.sees(/No scheduled jobs[^]*Understood/);
  terminal.press('C-t');
  await terminal.sees('port the header');
  expect(terminal.screen()).not.toMatch(/goal|stop hook/i);
  const results = desk.session(id).sidePath('tool-results');
  expect(model.heard()).toContain(JSON.stringify(join(results, readdirSync(results)[0])).slice(1, -1));
  expect(model.heard()).not.toMatch(/Continue from where|CronDelete","input/);

  await enter('/rewind');
  await terminal.sees(/Restore the code/);
  terminal.press('Up', 'Up');
  await terminal.sees(/❯ Port it/);
  terminal.press('Enter');
  await terminal.sees(/Restore code and conversation/);
  terminal.press('Enter');
  await expect.poll(() => desk.read('draft.txt'), { timeout: 30_000 }).toBe('before\n');

  await desk.run('claude', '-p', 'Hello');
  expect(JSON.stringify(model.requests.at(-1))).toContain('prefers persimmons');
});

test("a plan and a task list go back and forth, a deleted task stays deleted, and another session's plan is kept", async () => {
  const { laptop, desk } = await syncedPair();
  const session = laptop.session().prompt('Plan it', { slug: 'calm-otter' });
  const { id } = session;
  session.bookkeeping({ type: 'api-request-blob', text: 'x'.repeat(100_000) });
  const files = {
    'plans/calm-otter.md': 'one',
    [`tasks/${id}/1.json`]: '{}',
    [`tasks/${id}/2.json`]: '{"a":1}',
  };
  for (const [path, text] of Object.entries({
    ...files,
    'plans/other.md': 'private',
    [`tasks/${id}/.lock`]: '',
  }))
    laptop.machine.write(`.claude/${path}`, text);
  await laptop.save(session);
  await settle(laptop, desk);

  const there = await desk.resume(id);
  const config = (clone, path) => join(clone.machine.home, '.claude', path);
  expect(['plans', `tasks/${id}`].flatMap((path) => readdirSync(config(desk, path)))).toEqual([
    'calm-otter.md',
    '1.json',
    '2.json',
  ]);
  rmSync(config(desk, `tasks/${id}/1.json`));
  desk.machine.write(`.claude/tasks/${id}/2.json`, '{"a":2}');
  desk.machine.write('.claude/plans/calm-otter.md', 'two');
  await desk.save(there.prompt('Change it', { slug: 'calm-otter' }));
  await settle(desk, laptop);
  await laptop.resume(id);
  expect(existsSync(config(laptop, `tasks/${id}/1.json`))).toBe(false);
  expect(
    [`tasks/${id}/2.json`, 'plans/calm-otter.md'].map((path) => readFileSync(config(laptop, path), 'utf8')),
  ).toEqual(['{"a":2}', 'two']);

  const namesake = desk.session().prompt('Plan another', { slug: 'other' });
  desk.machine.write('.claude/plans/other.md', 'private, and more');
  await desk.save(namesake);
  await settle(desk, laptop);
  await laptop.resume(namesake.id);
  expect(laptop.machine.read('.claude/plans/other.md')).toBe('private');
});

test('what disarms a session is added once, is no message, and continues from a rewind', async () => {
  const { laptop, desk } = await syncedPair();
  const session = laptop.session().turn('one');
  session.record({
    type: 'attachment',
    attachment: { type: 'session_cron_carry', tasks: [{ id: 'carried' }] },
  });
  const { parent: leafUuid, id } = session;
  session.turn('taken back').bookkeeping({ type: 'last-prompt', leafUuid, explicit: true });
  await laptop.save(session);
  await settle(laptop, desk);

  const there = await desk.resume(id);
  const added = there.text().slice(session.text().length);
  expect(JSON.parse(added.split('\n')[0])).toMatchObject({
    parentUuid: leafUuid,
    message: { content: [{ name: 'CronDelete', input: { id: 'carried' } }] },
  });
  const [saved] = await desk.save(there);
  expect(saved.snapshot.digest).toBe(laptop.stored(id).state.latest.digest);
  there.remove();
  expect((await desk.resume(id)).text()).toBe(session.text() + added);
});

test('the real client and dx agree on the folder that CLAUDE_CODE_PROJECT_DIR_NAME names', async () => {
  const model = await startClaudeModel();
  const { laptop, desk } = await syncedPair();
  for (const { machine } of [laptop, desk])
    Object.assign(installClaude(machine, model).variables, {
      CLAUDE_CONFIG_DIR: join(machine.home, 'config'),
      CLAUDE_CODE_PROJECT_DIR_NAME: machine.name,
    });
  await laptop.run('claude', '-p', 'pomelo');
  const { id } = await laptop.json('snap');
  await settle(laptop, desk);
  await desk.resume(id);
  await desk.run('claude', '--continue', '-p', 'more');
  expect(model.heard()).toContain('pomelo');
});

test('on macOS the project folder is named from the composed form of the path', async () => {
  const machine = new Machine();
  const cwd = machine.in('café'.normalize('NFD')).path;
  const session = machine.in('café'.normalize('NFC')).session().turn('one');
  const { host } = machine.context({ platform: 'darwin' });
  const copies = await agent.list(host, [cwd]);
  expect(agent.copyAt(host, { id: session.id, cwd }, copies)?.location).toBe(session.path);
  expect(agent.copyAt({ ...host, platform: 'linux' }, { id: session.id, cwd }, copies)).toBeUndefined();
});
