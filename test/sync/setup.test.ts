import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { locate, parseTarget } from '../../src/sync/targets/spec.js';
import { Machine, removeFolder } from '../support/machine.js';
import { startRemote } from '../support/remotes.js';
import { dxInTerminal } from '../support/tmux.js';

const linux = { cwd: '/work', home: '/home/me', platform: 'linux' };
const windows = { cwd: 'C:\\work', home: 'C:\\Users\\me', platform: 'win32' };

test.each([
  ['git@host:you/repo', linux, 'git'],
  ['me@host:repos/sessions.git', linux, 'git'],
  ['github-work:you/repo', linux, 'git'],
  ['ssh://me@host:2222/repo', linux, 'git'],
  ['https://host/you/repo', linux, 'git'],
  ['me@host:backups/dx', linux, 'rsync'],
  ['nas:/volume1/dx', linux, 'rsync'],
  ['me@[::1]:dx', linux, 'rsync'],
  ['C:\\x', windows, 'folder', 'C:\\x'],
  ['d:/x', linux, 'folder', 'd:\\x'],
  ['\\\\nas\\share\\dx', windows, 'folder'],
  ['~\\Dropbox', windows, 'folder', 'C:\\Users\\me\\Dropbox'],
  ['~/Dropbox', linux, 'folder', '/home/me/Dropbox'],
  ['./a:b', linux, 'folder', '/work/a:b'],
  ['/mnt/me@host:x', linux, 'folder'],
])('%s is told apart', (text, place, kind, location = text) => {
  expect(parseTarget(text, place)).toMatchObject({ kind, location });
});

test.each([
  '',
  '--upload-pack=x',
  'ext::sh -c x',
  'ssh://-oProxyCommand=x/y',
  'me@-oProxyCommand=x:y',
  'ssh://me@-oProxyCommand=x/y',
  'file:///a%2Fb',
  'a\nb',
])('%j is no target', (text) => {
  expect(() => parseTarget(text, linux)).toThrow('is no sync target');
});

test.each([
  ['https://token@host/a', 'https://host/a'],
  ['https://me:p@ss/word@host/a', 'https://host/a'],
  ['https://me:-1234@host:8443/a', 'https://host:8443/a'],
  ['ssh://me:pass/word@host/a', 'ssh://me@host/a'],
  ['https://host:8443/@team/a', 'https://host:8443/@team/a'],
])('%s is printed as %s', (text, label) => {
  expect(parseTarget(text, linux).label).toBe(label);
});

test('a repo written without its scheme is not taken for an unmounted drive', () => {
  expect(() => locate('forge.invalid/you/repo', linux)).toThrow('write https://forge.invalid/you/repo');
});

test('without gh, setup asks for a URL', async (context) => {
  const remote = await startRemote(context);
  const [laptop] = remote.peers('laptop');
  expect(await laptop.tryDx('sync', 'setup')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('dx sync setup <target>'),
  });

  const terminal = dxInTerminal(context, laptop, ['sync', 'setup']);
  await terminal.sees('Where to?');
  terminal.type(remote.url);
  terminal.press('Enter');

  await terminal.sees('[exit 0]');
  expect(laptop.read('.dx/config')).toBe(`sync=${remote.url}\n`);
});

test('a repo with a README and a licence is taken, and any other is refused untouched', async (context) => {
  const remote = await startRemote(context);
  const [laptop] = remote.peers('laptop');
  const [project, bare] = [await remote.server.repo(), remote.server.in('remote.git')];
  await laptop.talk('one');
  await project.commit('Licence', { LICENSE: 'MIT' });
  const tip = await project.commit('Code', { 'sessions/store.js': '' });
  await project.git('push', '-q', remote.url, 'main:trunk');
  await bare.git('symbolic-ref', 'HEAD', 'refs/heads/trunk');

  await expect(laptop.setUp()).rejects.toThrow(/is not a dx target \(it holds sessions\)/);
  await expect(laptop.push()).rejects.toThrow(/is not a dx target/);
  expect(() => locate(project.path, laptop.ctx.host)).toThrow(/is a git work tree/);
  expect([await bare.git('show-ref'), laptop.has('.dx/config')]).toEqual([`${tip} refs/heads/trunk`, false]);

  await bare.git('update-ref', 'refs/heads/trunk', 'trunk~');
  await laptop.push();
  expect((await bare.git('ls-tree', '--name-only', 'trunk')).split('\n')).toEqual([
    'LICENSE',
    'README.md',
    'dx-remote.json',
    'sessions',
  ]);
});

test('an unmounted drive is an error, even where its mount point remains', async (context) => {
  const remote = await startRemote(context, 'folder');
  const [laptop] = remote.peers('laptop');
  await laptop.talk('one');
  await laptop.push();

  removeFolder(remote.folder.path);
  await expect(laptop.push()).rejects.toThrow(/mount its drive/);
  expect(remote.drive.has('dx-sessions')).toBe(false);
  expect(await laptop.setUp()).toMatchObject({ pulled: { problems: [] } });
  expect((await laptop.push()).sent).toHaveLength(1);

  removeFolder(remote.drive.path);
  await expect(laptop.setUp()).rejects.toThrow(/There is no folder.*mount its drive/);
});

test.for(['git over HTTP', 'git over ssh', 'rsync'])(
  '%s: a wrong path, bad credentials and being offline each get their own message',
  async (kind, context) => {
    const remote = await startRemote(context, kind);
    const [laptop] = remote.peers('laptop');
    const failure = () => laptop.setUp().then(String, ({ message }) => message);

    laptop.url = remote.url.replace(/server\/(?=[^/]*$)|(?=remote.git)/, 'no-');
    expect(await failure()).toMatch(/does not exist, or you have no access/);
    laptop.url = remote.url;
    remote.service.revoke();
    const refused = await failure();
    expect(refused).toMatch(/did not accept your credentials/);
    expect(refused).not.toContain('dummy-password');
    remote.service.stop();
    expect(await failure()).toMatch(/Could not reach/);
    expect(laptop.has('.dx/config')).toBe(false);
  },
);

test('a rejected push says what the remote said, and the next one catches up', async (context) => {
  const remote = await startRemote(context);
  const [laptop] = remote.peers('laptop');
  const hook = remote.server.write(
    'remote.git/hooks/pre-receive',
    '#!/bin/sh\necho "Branch is protected"; exit 1\n',
    0o755,
  );
  const { id } = await laptop.talk('one');

  await expect(laptop.push()).rejects.toThrow(
    /rejected the push \(Branch is protected; pre-receive hook declined\)/,
  );
  rmSync(hook);
  expect(await laptop.push()).toMatchObject({ sent: [id] });
});

test("the user's git may have no identity, force signing, change line ends and run global hooks", async (context) => {
  const remote = await startRemote(context);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  const hooks = new Machine('hooks');
  for (const name of ['pre-push', 'pre-commit', 'pre-receive', 'update'])
    hooks.write(name, '#!/bin/sh\nexit 1\n', 0o755);
  const config = `[user]\nuseConfigOnly = true\n[commit]\ngpgSign = true\n[push]\ngpgSign = true\n[safe]\nbareRepository = explicit
[core]\nautocrlf = true\nhooksPath = ${hooks.path.replaceAll('\\', '/')}\n`;
  for (const peer of [laptop, desk]) {
    peer.write('.gitconfig', config);
    peer.write('.config/git/attributes', '* text eol=crlf\n');
    Object.assign(peer.variables, {
      GIT_DEFAULT_HASH: 'sha256',
      GIT_DIR: peer.path,
      GIT_INDEX_FILE: peer.path,
    });
  }
  const session = await laptop.save(laptop.session().turn('one').raw('{"a":1}\r\n'));

  await laptop.push();
  await desk.pull();

  expect(await desk.heads(session.id)).toEqual([session.text()]);
});
