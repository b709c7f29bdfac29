import { lstatSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { expect, test } from 'vitest';
import { agentScriptWord } from '../../src/hooks/install/script-copies.js';
import { setUpMachine } from '../../src/setup/machine.js';
import { chooseTarget } from '../../src/sync/open-target.js';
import { filesBelow } from '../../src/system/files.js';
import { installClaude } from '../support/claude.js';
import { endTurn, setUpMachines, withoutWorker } from '../support/hooks.js';
import { Machine, scratch } from '../support/machine.js';
import { dxInTerminal } from '../support/tmux.js';

const OWN =
  '\uFEFF{\r\n\t// mine\r\n\t"model": "é",\r\n\t"hooks": {"Stop": [{"hooks": [{"type": "command", "command": "mine"}]}]},\r\n}';
const isOn = (target, { id }) => filesBelow(target).some((path) => path.includes(id));

test("setup leaves the rest of the agents' settings alone, can be repeated, and --remove undoes it", async () => {
  const [laptop, target] = [new Machine(), scratch()];
  for (const name of ['codex', 'gemini', 'copilot', 'cursor-agent']) laptop.installScript(name, '');
  laptop.write('dotfiles/claude.json', OWN);
  symlinkSync(join(laptop.home, 'dotfiles/claude.json'), join(laptop.in('.claude').path, 'settings.json'));
  laptop.write('.gemini/settings.json', '{"theme": "dark"}\n');
  const repo = await laptop.repo();
  const session = repo.session().turn('long ago');
  expect(await laptop.tryDx('setup', target)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--yes'),
  });
  expect(laptop.has('.dx/config')).toBe(false);

  const { stdout, stderr } = await laptop.dx('setup', target, '--yes');
  expect(stdout).toContain('Cursor has no hooks');
  expect(stderr).toMatch(/project {2}\(1 session\)[^]*\/hooks/);
  expect(isOn(target, session)).toBe(true);
  const text = laptop.read('.claude/settings.json');
  expect(text).toMatch(/^\uFEFF{\r\n\t\/\/ mine\r\n\t"model": "é"/);
  expect(text).not.toContain(laptop.home);
  expect(parse(text.slice(1)).hooks.Stop).toMatchObject([{ hooks: [{ command: 'mine' }] }, {}]);
  expect(await laptop.json('setup', '--yes')).toMatchObject({ imported: 0, target, encrypted: false });
  expect(laptop.read('.claude/settings.json')).toBe(text);
  expect(await repo.json('status')).toMatchObject({ captured: true, displaced: [], autoSync: true });

  await repo.dx('enable');
  laptop.write('.gemini/settings.json', laptop.read('.gemini/settings.json').replace('dark', 'light'));
  expect((await laptop.dx('setup', '--remove')).stdout).toContain(`stay in ${laptop.dxHome}`);
  expect(laptop.read('.claude/settings.json')).toBe(OWN);
  expect(lstatSync(join(laptop.home, '.claude/settings.json')).isSymbolicLink()).toBe(true);
  expect(JSON.parse(laptop.read('.gemini/settings.json'))).toEqual({ theme: 'light' });
  for (const path of ['.codex', '.copilot/hooks', 'project/.claude', 'project/.git/dx'])
    expect(laptop.has(path)).toBe(false);
  expect(await repo.json('status')).toMatchObject({ captured: false, autoSync: false, sessions: 1 });
});

test.each(['{"hooks": []}', '{"hooks": {"Stop": 1}}', '{\n"model" "x"}', '[]'])(
  'settings such as %j are left alone, with the cause',
  async (text) => {
    const laptop = new Machine();
    laptop.write('.claude/settings.json', text);
    expect(await laptop.tryDx('setup', scratch(), '--yes')).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/left .*settings.json alone, as (it|its|line 2) .*not/),
    });
    expect(laptop.read('.claude/settings.json')).toBe(text);
    expect((await laptop.json('status')).displaced).toEqual(["Claude Code's hooks"]);
  },
);

test('--only sends no other repo, old or new, and dx disable ends capture in every clone until dx enable', async () => {
  const repos = await setUpMachines(['laptop'], '--only', 'project');
  const [repo] = repos;
  const laptop = repo.machine;
  const [own, other] = [repo.session(), (await laptop.repo('work')).session()];
  for (const session of [own, other]) await endTurn(session, 'one');
  expect([own, other].map((session) => isOn(repos.target, session))).toEqual([true, false]);
  expect(await laptop.json('sync', 'status')).toMatchObject({ ahead: 0, excluded: 1 });

  expect(await repo.json('disable')).toMatchObject({ wasEnabled: true });
  const unseen = (await laptop.clone(repo, 'second')).session();
  await endTurn(unseen, 'private');
  await laptop.dx('setup', '--yes');
  expect(await laptop.json('log', '-a')).toHaveLength(2);
  await repo.dx('enable');
  withoutWorker(laptop);
  await endTurn(unseen, 'again');
  expect(await laptop.json('log', '-a')).toHaveLength(3);
});

test('at a terminal it recommends encryption, lets a repo stay, registers dx mcp, and the next machine pastes the key', async (context) => {
  const [laptop, desk, target] = [
    installClaude(new Machine(), { url: 'http://127.0.0.1:9' }),
    new Machine('desk'),
    scratch(),
  ];
  const work = await laptop.repo('my work');
  for (const repo of [work, work, await laptop.repo('hobby')]) repo.session().turn('one');
  const first = dxInTerminal(context, laptop, ['setup']);
  await first.sees('Where to?');
  first.type(target);
  first.press('Enter');
  await first.sees('Encrypt them?');
  first.press('Enter');
  await first.sees(/untick[^]*my work {2}\(2 sessions\)[^]*hobby/);
  first.press('Space', 'Enter');
  await first.sees('dx mcp');
  first.press('Enter');
  await first.sees('[exit 0]');
  const mcp = () => JSON.parse(readFileSync(join(laptop.home, '.claude.json'), 'utf8')).mcpServers;
  expect(mcp().dx).toMatchObject({ command: 'dx', args: ['mcp'] });

  const second = dxInTerminal(context, desk, ['setup', target]);
  await second.sees('Paste the key');
  const [key] = /AGE-SECRET-KEY-\w+/.exec(first.screen());
  second.type(key.slice(0, -1));
  second.press('Enter');
  await second.sees('no whole key');
  second.type(key.at(-1));
  second.press('Enter');
  await second.sees('untick');
  second.press('Enter');
  await second.sees('[exit 0]');
  expect(second.screen()).not.toContain(key);
  expect(await desk.json('log', '-a')).toMatchObject([{ repo: { name: 'hobby' } }]);

  await laptop.dx('setup', '--remove');
  expect(mcp()).toEqual({});
});

test("on Windows a hook names the store's own path, since git's home may be another", () => {
  const host = { platform: 'win32', home: 'C:\\Users\\A B', dxHome: 'C:\\Users\\A B\\.dx' };
  expect(agentScriptWord(host)).toBe("'C:/Users/A B/.dx/hooks/agent-event'");
  expect(agentScriptWord(host, { isTracked: true })).not.toContain('Users');
});

test('a repo that the user keeps back stays, old sessions and new, whatever its remote or its name', async () => {
  const [laptop, target] = [new Machine(), scratch()];
  const remotes = [
    '/mnt/nas/acme.git',
    'file:///srv/My Repos/b.git',
    'git@forge.invalid:client/c.git',
    '../d.git',
    undefined,
    undefined,
  ];
  const folders = [laptop.in('notes, [old]')];
  for (const [index, remote] of remotes.entries()) {
    folders.push(await laptop.repo(index === 5 ? `it's "x" #1?` : `clone-${index}`));
    if (remote) await folders.at(-1).git('remote', 'add', 'origin', remote);
  }
  const open = (await laptop.repo('open')).session().turn('one');
  for (const folder of folders) folder.session().turn('old');
  const ctx = laptop.context();
  const chooseRepos = async (repos) => repos.filter(({ label }) => label === 'open');
  const machine = await setUpMachine(ctx, { spec: await chooseTarget(ctx, target), chooseRepos });
  expect(machine.target.synced).toMatchObject({ sent: [open.id], held: [] });

  for (const folder of folders) folder.session().turn('new');
  await laptop.dx('import');
  expect(await laptop.json('sync', 'push', '--yes')).toMatchObject({ sent: [], held: [] });
});
