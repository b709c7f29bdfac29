// The real gh, against a mock of GitHub's API.
import { expect, test } from 'vitest';
import { refusePublic } from '../../src/sync/github.js';
import { parseTarget } from '../../src/sync/targets/spec.js';
import { startGithub } from '../support/github.js';
import { startRemote } from '../support/remotes.js';

const HOUR = 3600_000;

async function loggedIn(context, { server, protocol } = {}) {
  const remote = await startRemote(context);
  const github = await startGithub(context, remote, server);
  const [laptop, desk] = remote.peers('laptop', 'desk');
  for (const peer of [laptop, desk]) github.logIn(peer, protocol);
  return { remote, github, laptop, desk };
}

test('setup offers a private repo on the first machine and finds it on the second', async (context) => {
  const { github, laptop, desk } = await loggedIn(context);
  const { id } = await laptop.talk('one');

  expect(await laptop.tryDx('sync', 'setup')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/Create the private.*--yes/),
  });
  expect(github.repo).toBeUndefined();
  await laptop.dx('sync', 'setup', '--yes');
  expect(github.repo).toEqual({ isPrivate: true });
  expect(laptop.read('.dx/config')).toBe('sync=https://github.com/you/dx-sessions.git\n');
  expect(await laptop.json('sync', 'status')).toMatchObject({ ahead: 1, behind: 0 });
  await laptop.dx('sync');

  expect(await desk.json('sync', 'setup')).toMatchObject({ received: [id] });
  await desk.talk('two');
  await desk.dx('sync');
  expect((await laptop.dx('sync', 'status')).stdout).toContain('1 session behind');
});

test('a public repo is refused unless it is encrypted', async (context) => {
  const { remote, github, laptop } = await loggedIn(context);
  github.repo = { isPrivate: false };

  await expect(laptop.setUp()).rejects.toThrow(/is public/);
  await expect(laptop.push()).rejects.toThrow(/is public/);
  const alias = parseTarget('git@github.com-work:you/dx-sessions.git', laptop.ctx.host);
  await expect(refusePublic(laptop.ctx.host, alias)).rejects.toThrow(/is public/);
  expect([laptop.has('.dx/config'), (await remote.files()).size]).toEqual([false, 0]);

  expect(await laptop.setUp({ encrypt: true })).toMatchObject({ encrypted: true });
  const { id } = await laptop.talk('one');
  expect(await laptop.push()).toMatchObject({ sent: [id] });
});

test('with a login at GitHub Enterprise alone, that host and its ssh preference count, and no other is asked', async (context) => {
  const { github, laptop } = await loggedIn(context, { server: 'code.corp.invalid', protocol: 'ssh' });
  const { host } = laptop.with({ GH_ENTERPRISE_TOKEN: 'dummy' }).context();
  await refusePublic(host, parseTarget('https://forge.invalid/you/dx-sessions', host));
  expect(github.requests).toEqual([]);

  github.repo = { isPrivate: false };
  await expect(laptop.dx('sync', 'setup')).rejects.toThrow(/is public/);
  await expect(laptop.setUp()).rejects.toThrow(/is public/);
  github.repo.isPrivate = true;
  await laptop.dx('sync', 'setup');
  expect(laptop.read('.dx/config')).toBe(`sync=${github.sshUrl}\n`);
});

test('a repo that is made public gets nothing more after a day, until it is seen to be private', async (context) => {
  const { remote, github, laptop } = await loggedIn(context);
  github.repo = { isPrivate: true };
  await laptop.setUp();
  const requestsOfPushAt = async (hours) => {
    laptop.skew = hours * HOUR;
    github.requests.length = 0;
    await laptop.push();
    return github.requests.length;
  };
  expect(await requestsOfPushAt(23)).toBe(0);
  expect(await requestsOfPushAt(25)).toBe(1);
  expect(await requestsOfPushAt(-100), 'a clock that was set back').toBe(1);
  github.isDown = true;
  expect(await requestsOfPushAt(50)).toBe(1);
  expect(await requestsOfPushAt(50.5)).toBe(0);

  Object.assign(github, { isDown: false, repo: { isPrivate: false } });
  const { id } = await laptop.talk('one');
  await expect(requestsOfPushAt(52)).rejects.toThrow(/is public/);
  github.isDown = true;
  await expect(laptop.push({ after: 'turn' })).rejects.toThrow(/was public/);
  expect([...(await remote.files()).keys()]).toEqual(['dx-remote.json']);

  Object.assign(github, { isDown: false, repo: { isPrivate: true } });
  expect(await laptop.push()).toMatchObject({ sent: [id] });
});
