import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import which from 'which';
import { Context } from '../../src/sessions/context.js';
import { isolated, register, unregister } from './isolation.js';
import { takeBerth } from './residents.js';
import { start, succeed } from './run.js';
import { DX, onWindows, ROOT } from './tools.js';
import { Transcript } from './transcript.js';

/** A dx that a hook started may still be writing there, and Node's own retries do not look inside again. */
export function removeFolder(path, tries = 50) {
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 1, retryDelay: 100 });
  } catch (error) {
    if (tries === 0) throw error;
    removeFolder(path, tries - 1);
  }
}

/** A temporary folder that goes when the test ends. In `beforeAll`, pass `keep` and remove it yourself. */
export function scratch({ keep = false } = {}) {
  const path = realpathSync.native(mkdtempSync(join(tmpdir(), 'dx-')));
  if (!keep) onTestFinished(() => removeFolder(path));
  return path;
}

/** A folder on a machine, in which programs run with that machine's environment. */
export class Folder {
  constructor(machine, path, extraEnv = {}) {
    Object.assign(this, { machine, path, extraEnv });
  }

  get env() {
    return { ...this.machine.variables, PWD: this.path, ...this.extraEnv };
  }

  /** The same folder with more variables. */
  with(env) {
    return new Folder(this.machine, this.path, { ...this.extraEnv, ...env });
  }

  /** A folder below this one, made if need be. */
  in(...parts) {
    mkdirSync(join(this.path, ...parts), { recursive: true });
    return new Folder(this.machine, join(this.path, ...parts), this.extraEnv);
  }

  start(program, args, options = {}) {
    return start(...isolated(this.machine, program, args), { cwd: this.path, env: this.env, ...options });
  }

  /** Runs a program that must succeed. */
  run(program, ...args) {
    return succeed(`${program} ${args.join(' ')}`, this.start(program, args).done);
  }

  startDx(...args) {
    return this.start(process.execPath, [this.machine.script, ...args]);
  }

  /** Runs dx, whatever its exit code. */
  tryDx(...args) {
    const { berth, script } = this.machine;
    const isOurs = script === DX || script.startsWith(join(ROOT, '.cache/releases'));
    return (
      (isOurs && berth?.run(script, args, { cwd: this.path, env: this.env })) || this.startDx(...args).done
    );
  }

  /** Runs dx, which must succeed. */
  dx(...args) {
    return succeed(`dx ${args.join(' ')}`, this.tryDx(...args));
  }

  async json(...args) {
    return JSON.parse((await this.dx(...args, '--json')).stdout);
  }

  async git(...args) {
    return (await this.run('git', ...args)).stdout.trimEnd();
  }

  write(name, content, mode = undefined) {
    const path = join(this.path, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    if (mode) chmodSync(path, mode);
    return path;
  }

  read(name) {
    return readFileSync(join(this.path, name), 'utf8');
  }

  has(name) {
    return existsSync(join(this.path, name));
  }

  /** Commits files, by default one named for the subject, and returns the hash. */
  async commit(subject, files = { [`${subject.replace(/\W+/g, '-').slice(0, 40)}.txt`]: `${subject}\n` }) {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    await this.git('add', '--', ...Object.keys(files));
    await this.git('commit', '-q', '-m', subject);
    return this.git('rev-parse', 'HEAD');
  }

  /** A Claude Code session that started here, written by the test and not by the client. */
  session(id = undefined) {
    return new Transcript(this, id);
  }

  /** For calling src/ without a process. What dx reports is collected in `said`. */
  context(overrides = {}) {
    const { home, dxHome } = this.machine;
    const self = {
      node: process.execPath,
      script: this.machine.script,
      root: ROOT,
      ...JSON.parse(readFileSync(join(ROOT, 'dist/package.json'), 'utf8')),
    };
    const host = {
      env: this.env,
      home,
      dxHome,
      agentCache: join(dxHome, 'cache/agents'),
      cwd: this.path,
      platform: process.platform,
      machine: this.env.DX_MACHINE,
      now: () => new Date(),
      self,
      ...overrides,
    };
    const said = [];
    const say = (message) => void said.push(message);
    const report = {
      note: say,
      warn: say,
      progress() {},
      interactive: false,
      yes: true,
      confirm: async () => true,
    };
    return Object.assign(new Context({ host, report }), { said });
  }
}

/** A scratch home with an environment built from nothing. As a folder, it is that home. Its name is its host name. */
export class Machine extends Folder {
  /** With a `folder` to be in, it gets no berth. */
  constructor(name = 'laptop', folder = undefined) {
    const berth = folder ? undefined : takeBerth();
    const root = folder ?? berth.root;
    if (berth) onTestFinished(() => removeFolder(root));
    super(undefined, join(root, name));
    const [home, bin, tmp] = [this.path, join(root, `${name}-bin`), join(root, `${name}-tmp`)];
    for (const each of [home, bin, tmp]) mkdirSync(each, { recursive: true });
    Object.assign(this, { machine: this, name, home, bin, dxHome: join(home, '.dx'), script: DX });
    Object.assign(this, { berth, idFile: berth?.idFile ?? join(root, `${name}-machine-id`) });
    writeFileSync(this.idFile, `${randomBytes(16).toString('hex')}\n`);
    register(this);
    const { SystemRoot, PATHEXT, ComSpec } = process.env;
    // Only the basic tools are on PATH, so that no agent of the person running the tests is ever found.
    const system = onWindows
      ? ['git', 'sh', 'node', 'cmd'].map((tool) => dirname(which.sync(tool)))
      : [systemTools()];
    this.variables = {
      PATH: [bin, ...system].join(delimiter),
      HOME: home,
      TMPDIR: tmp,
      LANG: 'C.UTF-8',
      TZ: 'UTC',
      DX_MACHINE: name,
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_TERMINAL_PROMPT: '0',
      ...(onWindows && { USERPROFILE: home, TEMP: tmp, TMP: tmp, SystemRoot, PATHEXT, ComSpec }),
    };
    this.write(
      '.gitconfig',
      `[user]\nname = ${name}\nemail = ${name}@example.invalid\n[init]\ndefaultBranch = main\n[gc]\nauto = 0\n[maintenance]\nauto = false\n`,
    );
  }

  /** A machine whose home the others see, as they would a file server's. */
  static shared(name, folder = scratch()) {
    const machine = new Machine(name, folder);
    unregister(machine);
    return machine;
  }

  /** Puts an existing program on this machine's PATH. */
  install(name, path) {
    symlinkSync(path, join(this.bin, name));
  }

  /** Puts a Node script on this machine's PATH. */
  installScript(name, source) {
    writeFileSync(join(this.bin, name), `#!/usr/bin/env node\n${source}\n`, { mode: 0o755 });
    if (onWindows) writeFileSync(join(this.bin, `${name}.cmd`), `@node "%~dp0${name}" %*\r\n`);
  }

  /** A new repo with one commit, which no other repo shares. */
  async repo(name = 'project') {
    const repo = this.in(name);
    await repo.git('init', '-q');
    await repo.commit('Start', { 'README.md': `${repo.path}\n` });
    return repo;
  }

  async clone(source, name = 'clone', ...flags) {
    await this.git('clone', '-q', ...flags, source.path ?? source, join(this.path, name));
    return this.in(name);
  }
}

/** The path of an empty bare repo. */
export async function bareRepo(machine, root = scratch()) {
  await machine.git('init', '-q', '--bare', join(root, 'remote.git'));
  return join(root, 'remote.git');
}

const BASIC_TOOLS = `awk basename bash cat chmod cmp cp cut date diff dirname env expr false find getconf git grep head id kill ldd less ln ls
mkdir mktemp mv nice nohup perl printf ps pwd python3 readlink realpath rm rsync sed setsid sh sleep sort ssh stat stty tail tar tee test
touch tr true uname wc which xargs`;

/** A folder of links to the basic tools, shared by all tests. */
function systemTools() {
  const folder = join(ROOT, 'node_modules/.cache/dx-test-tools');
  if (existsSync(join(folder, 'node'))) return folder;
  mkdirSync(folder, { recursive: true });
  // The system's own come first: a version manager's shim needs the real home.
  const path = ['/usr/bin', '/bin', process.env.PATH].join(delimiter);
  const tools = BASIC_TOOLS.split(/\s+/).map((name) => [name, which.sync(name, { path, nothrow: true })]);
  for (const [name, target] of [...tools, ['node', process.execPath]]) {
    try {
      if (target) symlinkSync(target, join(folder, name));
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
    }
  }
  return folder;
}
