// Brings a fresh clone to a built state with nothing but Node and npm.
// `--tests` adds what the tests run, and `--platforms` what test/platforms does.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { installPrograms } from './debian.js';

const root = join(import.meta.dirname, '..');

/** Programs that tests run, with the Debian package of each. */
const TOOLS = {
  age: 'age',
  bwrap: 'bubblewrap',
  chromium: 'chromium',
  fish: 'fish',
  gh: 'gh',
  'pre-commit': 'pre-commit',
  rsync: 'rsync',
  socat: 'socat',
  ssh: 'openssh-client',
  sshd: 'openssh-server',
  tmux: 'tmux',
  xmllint: 'libxml2-utils',
  zsh: 'zsh',
};

/** @type {(command: string, cwd?: string) => void} */
function run(command, cwd = root) {
  // npm reads the stdout of `prepare` when it packs, so everything goes to stderr.
  const { status } = spawnSync(command, { cwd, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** @type {(folder: string, witness: string, install: string) => void} */
function installPackages(folder, witness, install) {
  const installed = statSync(join(folder, 'node_modules/.package-lock.json'), { throwIfNoEntry: false });
  const wanted = statSync(join(folder, 'package-lock.json'));
  const fresh = installed && installed.mtimeMs + 5000 >= wanted.mtimeMs;
  if (fresh && existsSync(join(folder, 'node_modules', witness))) return;
  // The flags undo what `npm install -g <git url>` passes down to `prepare`.
  run(`npm ${install} --global=false --include=dev --ignore-scripts --dry-run=false --prefix .`, folder);
}

/**
 * Builds each released version from this repo's history, with its own dependencies, to run beside today's.
 * @type {() => void}
 */
function buildReleases() {
  const commits = Object.values(JSON.parse(readFileSync(join(root, 'test/releases.json'), 'utf8')));
  for (const commit of commits) {
    const folder = join(root, '.cache/releases', commit);
    if (existsSync(join(folder, 'dist/LICENSES.txt'))) continue;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    run(`git archive ${commit} | tar -xf - -C .cache/releases/${commit} --exclude=test`);
    if (!existsSync(join(folder, 'package.json'))) {
      console.error(`This clone lacks the release ${commit}; get it with: git fetch --unshallow`);
      process.exit(1);
    }
    installPackages(folder, 'esbuild', 'ci');
    run('node scripts/build.js', folder);
  }
}

installPackages(root, 'esbuild', 'ci');
if (process.argv.includes('--tests')) {
  // Not `ci`, which refuses a lock that lacks any platform's build of a client.
  installPackages(join(root, 'test/clients'), 'simple-git-hooks', 'install --no-save');
  installPrograms(TOOLS);
  buildReleases();
}
if (process.argv.includes('--platforms')) {
  // npm installs the Windows build of Node only by force.
  installPackages(join(root, 'test/platforms'), 'npm12', 'ci --force --no-bin-links');
  installPrograms({ wine: 'wine wine64' });
}
await import('./build.js');
