// Installs the system programs that tests run, on Debian and its relatives, and leaves no service running or enabled.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

/** What a package's scripts call to start its service. */
const STARTERS = ['invoke-rc.d', 'deb-systemd-invoke'];

/** @type {(program: string) => boolean} */
const has = (program) =>
  [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'].some((folder) =>
    existsSync(join(folder, program)),
  );

/** @type {(program: string, ...args: string[]) => unknown} */
const run = (program, ...args) =>
  execFileSync(program, args, {
    stdio: ['ignore', 2, 2],
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
  });

/**
 * A service is enabled by a link in one of these folders.
 * @type {() => string[]}
 */
const serviceLinks = () =>
  ['/etc/systemd/system', '/etc/systemd/user', '/etc/rc2.d']
    .filter((folder) => existsSync(folder))
    .flatMap((at) => readdirSync(at, { recursive: true, encoding: 'utf8' }).map((name) => join(at, name)))
    .filter((path) => lstatSync(path).isSymbolicLink());

/**
 * Debian records a removed link as the administrator's choice, so an upgrade does not bring it back.
 * @type {(link: string) => void}
 */
function disable(link) {
  const script = /^\/etc\/rc2\.d\/S\d\d(.+)/.exec(link)?.[1];
  if (script) run('/usr/sbin/update-rc.d', script, 'disable');
  else if (link.startsWith('/etc/systemd/')) rmSync(link, { force: true });
}

/** @type {(packages: string[]) => void} */
function install(packages) {
  const before = new Set(serviceLinks());
  const idle = mkdtempSync(join(tmpdir(), 'dx-apt-'));
  try {
    for (const name of STARTERS) writeFileSync(join(idle, name), '#!/bin/sh\n', { mode: 0o755 });
    const path = `DPkg::Path=${idle}:/usr/sbin:/usr/bin:/sbin:/bin`;
    run('apt-get', 'update', '-qq');
    run('apt-get', 'install', '-y', '-qq', '--no-install-recommends', '-o', path, ...packages);
  } finally {
    rmSync(idle, { recursive: true });
    for (const link of serviceLinks()) if (!before.has(link)) disable(link);
  }
}

/**
 * Takes the Debian packages of each program. Any user but root is only told what is missing.
 * @type {(programs: Record<string, string>) => void}
 */
export function installPrograms(programs) {
  const missing = Object.entries(programs).flatMap(([name, packages]) =>
    has(name) ? [] : packages.split(' '),
  );
  if (missing.length === 0) return;
  if (process.getuid?.() === 0 && has('apt-get')) install(missing);
  else
    console.error(
      `Not on PATH: ${missing.join(', ')}. Tests that need them are skipped, and fail when CI is set.`,
    );
}
