import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, cpSync, openSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import which from 'which';
import { Folder, Machine } from '../support/machine.js';
import { succeed } from '../support/run.js';
import { ROOT } from '../support/tools.js';
import { WINDOWS_NODE } from './packages.js';

const PROGRAMS = 'Program Files/nodejs';

/** The Windows build of Node under Wine, with dx and no git. As a folder, it is the drive C:. */
export class Windows extends Folder {
  constructor(root) {
    const linux = Machine.shared('windows', root);
    super(linux, join(linux.home, 'prefix/drive_c'));
    this.runs = 0;
    this.variables = {
      ...linux.variables,
      PATH: '/usr/bin:/bin',
      WINEPREFIX: join(linux.home, 'prefix'),
      WINEDEBUG: '-all',
      // Wine would offer to download the first two.
      WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
      WINEPATH: `C:\\${PROGRAMS.replace('/', '\\')}`,
    };
  }

  async boot() {
    // A server that stays saves each program a second. It leaves by itself if the tests are killed.
    this.machine.in('prefix');
    await this.call(this.machine, 'wineserver', '-p60');
    await succeed('winecfg', this.call(this.machine, 'wine', 'winecfg', '-v', 'win10'));
    this.programs = this.in(PROGRAMS);
    symlinkSync(WINDOWS_NODE, join(this.programs.path, 'node.exe'));
    for (const name of ['bin', 'dist', 'hooks', 'templates'])
      cpSync(join(ROOT, name), join(this.programs.path, 'node_modules/dx', name), { recursive: true });
    const sqlite = 'node_modules/node-sqlite3-wasm';
    cpSync(join(ROOT, sqlite), join(this.programs.path, sqlite), { recursive: true });
    const { stdout } = await this.node(this, '-p', 'os.homedir()');
    this.home = this.in(...stdout.trim().split('\\').slice(1));
  }

  shutDown() {
    return this.call(this.machine, 'wineserver', '-k');
  }

  /** What Windows calls a path on this drive. */
  spell(path) {
    return `C:\\${relative(this.path, path).replaceAll('/', '\\')}`;
  }

  /** Node under Wine cannot use a pipe of Linux as a standard stream, so these are files. */
  async call(folder, program, ...args) {
    const paths = ['in', 'out', 'err'].map((name) =>
      this.machine.write(`streams/${++this.runs}.${name}`, ''),
    );
    const stdio = paths.map((path) => openSync(path, 'r+'));
    const child = spawn(which.sync(program), args, { cwd: folder.path, env: this.variables, stdio });
    for (const file of stdio) closeSync(file);
    const [code] = await once(child, 'exit');
    const [, stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
    return { code, stdout, stderr };
  }

  node(folder, ...args) {
    return succeed(args.join(' '), this.call(folder, 'wine', 'node.exe', ...args));
  }

  tryDxIn(folder, ...args) {
    const script = this.spell(join(this.programs.path, 'node_modules/dx/bin/dx.js'));
    return this.call(folder, 'wine', 'node.exe', script, ...args);
  }

  dxIn(folder, ...args) {
    return succeed(`dx ${args.join(' ')}`, this.tryDxIn(folder, ...args));
  }

  /** Puts a Node script on PATH behind a `.cmd` file. npm's own passes arguments alike, but Wine's cmd cannot run it. */
  installScript(name, source) {
    this.programs.write(`${name}.js`, source);
    this.programs.write(`${name}.cmd`, `@"%~dp0\\node.exe" "%~dp0\\${name}.js" %*\r\n`);
  }
}
