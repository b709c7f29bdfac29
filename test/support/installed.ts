// dx as users get it. npm runs offline, from the cache that installing this project filled.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import spawn from 'cross-spawn';
import { expect } from 'vitest';
import which from 'which';
import { twoClones } from './carry.js';
import { fire, settled } from './hooks.js';
import { bareRepo, Machine, scratch } from './machine.js';
import { onWindows, ROOT } from './tools.js';

const npmSetting = (name) => spawn.sync('npm', ['config', 'get', name], { encoding: 'utf8' }).stdout.trim();

/** A repo with the project's files and nothing installed, on a machine that can run npm. */
export async function freshSource() {
  const machine = Machine.shared('builder');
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
  return source.with({
    npm_config_cache: npmSetting('cache'),
    npm_config_registry: npmSetting('registry'),
    npm_config_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
    PATH: [machine.variables.PATH, dirname(which.sync('npm'))].join(delimiter),
  });
}

/** Where npm puts the programs of a prefix. */
export const binOf = (prefix) => (onWindows ? prefix : join(prefix, 'bin'));

/** Runs the very line that the manual gives, and returns the folder with the program. */
export async function installAsDocumented(source) {
  const [command] = /^npm install -g .*git\+file.*/m.exec(source.read('docs/install.md'));
  const prefix = scratch();
  await source.with({ npm_config_prefix: prefix }).run('sh', '-c', command);
  return binOf(prefix);
}

/** The path of the tarball that `npm pack` makes. */
export async function pack(source) {
  const folder = scratch();
  await source.run('npm', 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

/** Two machines set up the dx in the folder `bin`. A turn ends on one, and the other resumes it with its code. */
export async function playStory(bin, node = process.execPath) {
  const { laptop, desk } = await twoClones();
  const target = pathToFileURL(await bareRepo(laptop.machine)).href;
  for (const { machine } of [laptop, desk]) {
    machine.variables.PATH = [bin, machine.variables.PATH].join(delimiter);
    if (node !== process.execPath) machine.install('node', node);
    machine.in('.claude');
    await machine.run('dx', 'setup', target, '--yes');
  }
  if (!onWindows) expect(laptop.machine.read('.dx/hooks/paths')).toContain(node);
  const session = laptop.session().turn('Fix the login');
  const sha = await session.shell.commit('Fix the login');
  laptop.write('unfinished.txt', 'half\n');
  await fire(session, 'Stop');
  await settled(laptop);

  await desk.run('dx', 'resume', '--last', '--apply', '--print');

  expect(desk.session(session.id).text()).toBe(session.text());
  expect([await desk.git('rev-parse', 'HEAD'), desk.read('unfinished.txt')]).toEqual([sha, 'half\n']);
  expect((await desk.run('dx', 'search', 'login')).stdout).toContain(session.id.slice(0, 8));
  expect(readFileSync((await desk.run('dx', 'ui', '--no-open')).stdout.trim(), 'utf8')).toContain('<html');
  await settled(desk);
}
