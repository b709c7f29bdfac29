// dx as users get it. npm runs offline, from the cache that installing this project filled.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import spawn from 'cross-spawn';
import which from 'which';
import { twoClones } from '../support/carry.js';
import { bareRepo, Machine, removeFolder } from '../support/machine.js';
import { onWindows, ROOT } from '../support/tools.js';

/** A repo with the project's files and nothing installed, and a machine that can run npm. */
async function freshSource() {
  const machine = new Machine('builder').share();
  const source = machine.in('dx');
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
    encoding: 'utf8',
  }).split('\0');
  for (const name of files.filter(
    (each) => each && !each.startsWith('test/') && existsSync(join(ROOT, each)),
  ))
    cpSync(join(ROOT, name), join(source.path, name));
  await source.git('init', '-q');
  await source.git('add', '.');
  await source.git('commit', '-qm', 'dx');
  const setting = (name) => spawn.sync('npm', ['config', 'get', name], { encoding: 'utf8' }).stdout.trim();
  const npm = {
    npm_config_cache: setting('cache'),
    npm_config_registry: setting('registry'),
    npm_config_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
  return source.with({ ...npm, PATH: [machine.variables.PATH, dirname(which.sync('npm'))].join(delimiter) });
}

async function runsTheStory(prefix) {
  const { laptop, desk } = await twoClones();
  const remote = pathToFileURL(await bareRepo(laptop.machine)).href;
  for (const { machine } of [laptop, desk])
    machine.variables.PATH += delimiter + (onWindows ? prefix : join(prefix, 'bin'));
  await laptop.run('dx', 'enable');
  const session = laptop.session().turn('Fix the login');
  const sha = await session.shell.commit('Fix the login');
  await laptop.run('dx', 'snap');
  await laptop.run('dx', 'sync', 'push', remote);

  await desk.run('dx', 'sync', 'pull', remote);
  await desk.run('dx', 'resume', sha, '--apply', '--print');

  expect([desk.session(session.id).text(), await desk.git('rev-parse', 'HEAD')]).toEqual([
    session.text(),
    sha,
  ]);
  expect(readFileSync((await desk.run('dx', 'ui', '--no-open')).stdout.trim(), 'utf8')).toContain('<html');
}

test(
  'installed from a git URL as the README says, and from a packed tarball, dx runs the story',
  { timeout: 300_000 },
  async () => {
    const source = await freshSource();
    const [fromGit, fromTarball] = ['from-git', 'from-tarball'].map((name) => source.machine.in(name).path);

    await source
      .in('..')
      .run(
        'npm',
        'install',
        '-g',
        '--install-links',
        '--prefix',
        fromGit,
        `git+${pathToFileURL(source.path).href}`,
      );
    await source.run('npm', 'pack');
    const tarball = readdirSync(source.path).find((name) => name.endsWith('.tgz'));
    await source.run('npm', 'install', '-g', '--prefix', fromTarball, tarball);
    removeFolder(source.path);

    await Promise.all([fromGit, fromTarball].map(runsTheStory));
  },
);

test('the demo plays the story in scratch homes and ends on the viewer', async () => {
  const machine = new Machine();
  const { stdout } = await machine.run(
    process.execPath,
    join(ROOT, 'node_modules/tsx/dist/cli.mjs'),
    join(ROOT, 'scripts/demo.ts'),
  );
  expect(stdout).toMatch(
    /desk\$ dx log -r\n1 .*login-redirect[^]*claude --resume [^]*Resume there:[^]*index\.html/,
  );
  expect(readdirSync(machine.home)).toEqual(['.gitconfig']);
});
