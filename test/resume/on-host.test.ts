// dx resume --on and attaching, with the real sshd and tmux on loopback.
import { execFileSync } from 'node:child_process';
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import releases from '../releases.json';
import { parseAddress, sshCommand } from '../../src/resume/ssh.js';
import { paneOf } from '../../src/resume/tmux.js';
import { twoClones } from '../support/carry.js';
import { startClaudeModel } from '../support/claude-model.js';
import { installClaude, onboard } from '../support/claude.js';
import { Machine, scratch } from '../support/machine.js';
import { startSshd } from '../support/sshd.js';
import { dxInTerminal, inTerminal } from '../support/tmux.js';
import { DX, needs, ROOT } from '../support/tools.js';

const AWKWARD = `it's "$HOME" \`id\` 100%s \\n ; ü!\n-x`;

/** A client that says how it was started, and adds a prompt. */
const ECHO = `const fs = require('node:fs'), projects = process.env.HOME + '/.claude/projects/';
const file = projects + fs.readdirSync(projects)[0] + '/' + process.argv[3] + '.jsonl';
fs.appendFileSync(file, JSON.stringify({ type: 'user', uuid: 'u' + process.pid, message: { content: 'typed on the desk' } }) + '\\n');
console.log(JSON.stringify([process.cwd(), process.env.FROM_RC, ...process.argv.slice(2)])); process.exit(7);`;

/** A client that marks its session as open, and answers each line. */
const STAYS = `const fs = require('node:fs'), folder = process.env.HOME + '/.claude/sessions';
fs.mkdirSync(folder, { recursive: true });
fs.writeFileSync(folder + '/' + process.pid + '.json', JSON.stringify({ sessionId: process.argv[3] }));
console.log('client ready');
process.stdin.on('data', (line) => console.log('client heard ' + line));`;

/** As with nvm, dx is on the desk's PATH only in an interactive shell. */
async function reachableDesk(context, { sync = true, script = DX, before = () => {} } = {}) {
  const { laptop, desk } = await twoClones();
  const target = scratch();
  if (sync) for (const { machine } of [laptop, desk]) machine.write('.dx/config', `sync=${target}\n`);
  symlinkSync(script, join(desk.machine.in('tools').path, 'dx'));
  desk.machine.write(
    '.bashrc',
    'echo Welcome\ncase $- in *i*) ;; *) return ;; esac\nexport PATH=~/tools:$PATH FROM_RC=yes\n',
  );
  before(desk.machine);
  const sshd = await startSshd(context, desk.machine);
  sshd.reachFrom(laptop.machine);
  return { laptop, desk, sshd };
}

const started = ({ stdout }) => JSON.parse(stdout.trim().split('\n').at(-1));

test('a session is sent, and resumed in a clone that dx has never seen there, with its arguments as typed', async (context) => {
  const { laptop, desk } = await reachableDesk(context);
  desk.machine.installScript('claude', ECHO);
  const session = laptop.session().turn('saved');
  await laptop.dx('snap');
  session.turn('not saved yet');

  const result = await laptop.tryDx('resume', '1', '--on', 'desk', '--', '-p', AWKWARD, '');

  expect(result.code, result.stderr).toBe(7);
  expect(started(result)).toEqual([desk.path, 'yes', '--resume', session.id, '-p', AWKWARD, '']);
  expect(desk.session(session.id).text()).toContain('not saved yet');
  expect(session.text()).toContain('typed on the desk');
  await desk.machine.repo('other');
  expect((await laptop.tryDx('resume', '1', '--on', 'desk:other')).stderr).toContain(
    'is no clone of project',
  );

  const terminal = dxInTerminal(context, laptop, ['resume', session.id, '--on', 'desk']);
  await terminal.sees(/"--resume"[^]*\[exit 7\]/);

  const { stdout } = await laptop.dx('resume', '--last', '--on', 'desk:work/clone', '--print');
  expect(stdout).toMatch(/^ssh -t desk .*\n$/);
  const printed = await laptop.start('sh', ['-c', stdout]).done;
  expect(started(printed)).toEqual([desk.path, null, '--resume', session.id]);

  const kept = await laptop
    .with({ DX_SYNC_EXCLUDE: 'project' })
    .dx('resume', '--last', '--on', 'desk', '--print');
  expect(kept.stderr).toContain('stays on this machine, by sync_exclude');
});

test("without sync, the host's own sessions are reached, and what it lacks is named", async (context) => {
  const { laptop, desk, sshd } = await reachableDesk(context, { sync: false });
  const [mine, theirs] = [laptop.session().turn('only here'), desk.session().turn('only there')];
  const name = `it's $(x) "b"`;
  await laptop.dx('snap');
  await desk.dx('snap', '--name', name);

  expect(await laptop.json('resume', name, '--on', 'desk')).toMatchObject({
    id: theirs.id,
    host: 'desk',
    cwd: desk.path,
  });
  const last = await laptop.dx('resume', '--last', '--on', 'desk', '--json');
  expect(JSON.parse(last.stdout).id).toBe(theirs.id);
  expect(last.stderr).toContain(`desk lacks the turns of ${mine.id.slice(0, 8)}`);
  expect((await laptop.dx('resume', '--on', 'desk')).stdout).toContain(name);

  const failure = async (...args) => {
    const { code, stderr } = await laptop.tryDx('resume', ...args);
    return `${code} ${stderr}`;
  };
  expect(await failure(mine.id, '--on', 'desk')).toMatch(/^1 .*has not reached desk.*dx setup/);
  rmSync(desk.path, { recursive: true });
  expect(await failure('--last', '--on', 'desk')).toMatch(/^1 .*no clone of project on desk.*git clone/);
  sshd.revoke();
  expect(await failure(mine.id, '--on', 'desk')).toMatch(
    /^1 .*Permission denied[^]*ssh could not reach desk/,
  );
  expect(await failure(mine.id, '--on')).toMatch(/^2 .*needs a value/);
});

test('a line that drops under a full-screen client leaves the terminal plain', async (context) => {
  const { laptop, desk } = await reachableDesk(context);
  desk.machine.installScript(
    'claude',
    `console.log('\\x1b[?1049h\\x1b[?25l\\x1b[?1000hfull screen'); process.stdin.resume();`,
  );
  const session = laptop.session().turn('saved');
  await laptop.dx('snap');
  const terminal = dxInTerminal(context, laptop, ['resume', session.id, '--on', 'desk']);
  const modes = () =>
    terminal.tmux('display', '-p', '#{alternate_on} #{mouse_any_flag} #{cursor_flag}').trim();
  await terminal.sees('full screen');
  expect(modes()).toBe('1 1 0');

  terminal.type('\r~.');

  await terminal.sees(/could not reach desk, or lost it[^]*\[exit 1\]/);
  expect(modes()).toBe('0 0 1');
});

test('an older dx there still resumes the session, and is named', async (context) => {
  const script = join(ROOT, '.cache/releases', Object.values(releases)[0], 'bin/dx.js');
  const { laptop, desk } = await reachableDesk(context, { script });
  desk.machine.installScript('claude', ECHO);
  const session = laptop.session().turn('one');
  await laptop.dx('snap');

  const result = await laptop.tryDx('resume', '--last', '--on', 'desk:~/work/clone');

  expect(result.stderr).toContain('desk has an older dx');
  expect(started(result)).toEqual([desk.path, 'yes', '--resume', session.id]);
});

test('a real client that runs there in tmux is picked and attached to', async (context) => {
  const model = await startClaudeModel();
  const { laptop, desk } = await reachableDesk(context, {
    sync: false,
    before: (machine) => installClaude(machine, model),
  });
  desk.machine.install('tmux', needs(context, 'tmux'));
  onboard(desk.machine, desk);
  const session = desk.session().turn('Started on the desk');
  await desk.dx('snap');
  const there = inTerminal(context, desk, ['claude', '--resume', session.id]);
  await there.sees('Reply to: Started on the desk');
  there.tmux('new-window', 'cat');

  const here = dxInTerminal(context, laptop, ['resume', '--on', 'desk']);
  await here.sees(/Started on the desk.*running/);
  here.press('Enter');
  await here.sees(/Claude Code v/);
  here.type('TYPED-ON-LAPTOP');
  await there.sees('TYPED-ON-LAPTOP');
  here.press('C-b', 'd');
  await here.sees('[exit 0]');
  expect(await desk.json('log')).toHaveLength(1);
});

test('on this machine dx offers to attach, from another tmux server and from the same', async (context) => {
  const repo = await new Machine().repo();
  repo.machine.install('tmux', needs(context, 'tmux'));
  repo.machine.installScript('claude', STAYS);
  const { id } = repo.session().turn('one');
  await repo.dx('snap');
  const running = dxInTerminal(context, repo, ['resume', id]);
  await running.sees('client ready');

  expect(await repo.tryDx('resume', id)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(`--fork\n.*tmux -S ${running.socket} attach -t %0`),
  });
  expect((await repo.json('resume', id, '--yes')).how).toBe('forked');
  const pid = Number.parseInt((await repo.machine.run('ls', '.claude/sessions')).stdout);
  expect(await paneOf(repo.context({ platform: 'darwin' }).host, pid)).toMatchObject({
    socket: running.socket,
    id: '%0',
  });

  const other = dxInTerminal(context, repo, ['resume', id]);
  await other.sees(/running now in tmux[^]*Attach to it/);
  other.press('Enter');
  await other.sees('client ready');
  other.press('hello', 'Enter');
  await running.sees('client heard hello');

  running.tmux('new-session', '-d', '-s', 'second', `read line; node ${DX} resume ${id} --yes; cat`);
  running.tmux('switch-client', '-t', 'second');
  await other.loses('client heard hello');
  other.press('Enter');
  await other.sees('client heard hello');
  expect(running.tmux('list-clients').trim().split('\n')).toHaveLength(1);
});

test('only a plain host name reaches ssh', () => {
  for (const text of ['', '-oProxyCommand=x', 'me@-v', 'a b', 'a;b', '$(x)', 'a\nb', 'desk:22'])
    expect(() => parseAddress(text), text).toThrow(/--on/);
  for (const host of ['desk', 'me@desk.example', '::1', 'me@fe80::1%eth0', 'ssh://me@desk:2222'])
    expect(parseAddress(host)).toEqual({ host });
});

test.for(['sh', 'zsh', 'fish'])(
  '%s as the shell there passes every word on, and a missing dx is named',
  (name, context) => {
    const desk = new Machine('desk');
    const request = { words: [AWKWARD], older: { words: [] }, terminal: false };
    const { args } = sshCommand(desk.context().host, { host: 'desk' }, request);
    const flags = { sh: [], zsh: ['-f'], fish: ['--no-config'] }[name];
    const env = { ...desk.env, SHELL: 'false' };
    const run = () =>
      execFileSync(needs(context, name), [...flags, '-c', args.at(-1)], {
        env,
        cwd: desk.home,
        stdio: 'pipe',
      });
    if (!['/usr/local/bin/dx', '/opt/homebrew/bin/dx'].some(existsSync))
      expect(run).toThrow('dx is not installed on desk');
    desk.write(
      '.nvm/versions/node/v22/bin/dx',
      '#!/bin/sh\n[ "$2" = --help ] && echo "--on <host>" || printf %s "$2"\n',
      0o755,
    );
    expect(run().toString()).toBe(AWKWARD);
  },
);
