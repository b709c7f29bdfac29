import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import which from 'which';
import { Context } from '../../src/sessions/context.js';
import { filesBelow } from '../../src/system/files.js';
import type { Order, Outcome } from './stopwatch.js';

export const ROOT = join(import.meta.dirname, '../..');
export const DX = join(ROOT, 'bin/dx.js');

// On Linux, maxRSS starts from the parent's.
const NOTE_PEAK = `const fs = require('node:fs');
if (require('node:worker_threads').isMainThread) process.on('exit', () => {
  const status = process.platform === 'linux' ? fs.readFileSync('/proc/self/status', 'utf8') : '';
  fs.writeFileSync(__filename + '.kb', /VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? String(process.resourceUsage().maxRSS));
});`;

const stopwatch = fork(join(import.meta.dirname, 'stopwatch.js'), { execArgv: [], env: {} });

export const stopStopwatch = (): void => stopwatch.disconnect();

export class MissingTool extends Error {}

export function tool(...names: string[]): string {
  const found = names.map((name) => which.sync(name, { nothrow: true })).find(Boolean);
  if (!found) throw new MissingTool(`${names[0]} is not installed`);
  return found;
}

export const bytesBelow = (folder: string): number =>
  filesBelow(folder).reduce((sum, path) => sum + statSync(join(folder, path)).size, 0);

export type RunOptions = Partial<Pick<Order, 'cwd' | 'env' | 'until' | 'input'>> & { codes?: number[] };

/** A scratch home with an environment built from nothing. Programs run in its repo, one at a time. */
export class Computer {
  readonly repo: string;
  readonly env: Record<string, string>;

  constructor(readonly home: string) {
    this.repo = join(home, 'project');
    mkdirSync(this.repo, { recursive: true });
    const path = [dirname(process.execPath), dirname(tool('git')), '/usr/bin', '/bin'].join(delimiter);
    this.env = { PATH: path, HOME: home, TMPDIR: home, LANG: 'C.UTF-8', TZ: 'UTC', GIT_CONFIG_NOSYSTEM: '1' };
    const config = '[user]\nname = bench\nemail = bench@example.invalid\n[init]\ndefaultBranch = main\n';
    // Upkeep in the background would be timed as part of whatever runs next.
    writeFileSync(join(home, '.gitconfig'), `${config}[gc]\nauto = 0\n[maintenance]\nauto = false\n`);
    writeFileSync(join(home, 'peak.cjs'), NOTE_PEAK);
  }

  async run(program: string, args: string[], options: RunOptions = {}): Promise<Outcome> {
    const { cwd = this.repo, env, until, input, codes = [0] } = options;
    stopwatch.send({ program, args, cwd, env: { ...this.env, ...env }, until, input } satisfies Order);
    const outcome: Outcome = (await once(stopwatch, 'message'))[0];
    if (outcome.code !== null && codes.includes(outcome.code)) return outcome;
    throw new Error(
      `${program} ${args.join(' ')} exited ${outcome.code}: ${outcome.stderr || outcome.stdout}`,
    );
  }

  git(...args: string[]): Promise<Outcome> {
    return this.run('git', args);
  }

  node(...args: string[]): Promise<Outcome> {
    return this.run(process.execPath, args);
  }

  dx(...args: string[]): Promise<Outcome> {
    return this.node(DX, ...args);
  }

  /** Runs Node and notes its peak memory, which adds a millisecond or two. Child processes do not count. */
  async watched(...args: string[]): Promise<Outcome & { peak: number }> {
    const outcome = await this.node('-r', join(this.home, 'peak.cjs'), ...args);
    return { ...outcome, peak: Number(readFileSync(join(this.home, 'peak.cjs.kb'), 'utf8')) * 1024 };
  }

  /** Makes a repo with one commit. Repos of the same name are clones of each other to dx. */
  async initRepo(name = 'project'): Promise<string> {
    const path = join(this.home, name);
    await this.git('init', '-q', path);
    await this.git('-C', path, 'remote', 'add', 'origin', `https://example.invalid/bench/${name}`);
    await this.git('-C', path, 'commit', '-q', '--allow-empty', '-m', `Start ${name}`);
    return path;
  }

  async bareRepo(name: string): Promise<string> {
    await this.git('init', '-q', '--bare', join(this.home, name));
    return join(this.home, name);
  }

  /** For work that is not timed, and would start dx a thousand times. */
  context(): Context {
    const { env, home, repo } = this;
    const built = JSON.parse(readFileSync(join(ROOT, 'dist/package.json'), 'utf8'));
    const self = { node: process.execPath, script: DX, root: ROOT, ...built };
    const place = {
      env,
      home,
      dxHome: join(home, '.dx'),
      cwd: repo,
      platform: process.platform,
      machine: 'bench',
    };
    const report = {
      note: console.error,
      warn: console.error,
      progress() {},
      interactive: false,
      yes: true,
      choose: () => Promise.reject(new Error('A snapshot asks nothing')),
      confirm: async () => true,
    };
    return new Context({ host: { ...place, agentCache: '', now: () => new Date(), self }, report });
  }

  remove(): void {
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }
}
