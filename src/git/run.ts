import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { Readable, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { DxError, isMissing } from '../system/errors.js';
import type { Content } from '../system/files.js';
import type { Environment, Host } from '../system/host.js';
import { findProgram } from '../system/programs.js';

/** What dx inherits from a hook that would point any git below it at the wrong repository, index or objects. */
const REPO_VARIABLES =
  /^GIT_(DIR|WORK_TREE|IMPLICIT_WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX|NAMESPACE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH|GRAFT_FILE|SHALLOW_FILE|CONFIG|REFLOG_ACTION|(AUTHOR|COMMITTER)_DATE)$/;

export function withoutRepoVariables(env: Environment): Environment {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !REPO_VARIABLES.test(name)));
}

/** A command that is given this setting runs no hook: neither from a folder, nor from git's config. */
export const NO_HOOKS = 'core.hooksPath=/dev/null';

/** `-c` cannot take a name with `=` in it, and `--config-env` takes its value from a variable. */
const OFF = 'DX_GIT_OFF';

export class GitError extends DxError {
  constructor(
    args: string[],
    readonly status: number | null,
    readonly stderr: string,
  ) {
    const verb = args.find((arg) => /^[a-z-]+$/.test(arg) && !arg.startsWith('-'));
    const lines = stderr.trim().split('\n');
    super(`git ${verb} failed: ${lines.find((line) => /^(fatal|error):/.test(line)) ?? lines.at(-1)}`);
  }
}

interface RunOptions {
  input?: Content;
  env?: Environment;
}

function feed(stdin: Writable, input: Content, onBroken: (error: unknown) => void): void {
  // Git may exit without reading its input; its exit code then tells the story.
  stdin.on('error', () => {});
  if (typeof input === 'string' || input instanceof Uint8Array) return void stdin.end(input);
  const guarded = async function* (): AsyncGenerator<Uint8Array> {
    try {
      yield* input;
    } catch (error) {
      onBroken(error);
    }
  };
  pipeline(Readable.from(guarded(), { highWaterMark: 1 }), stdin).catch(() => {});
}

/** The one door to the git executable. */
export class Git {
  private found: { settings?: Promise<string[][]> } = {};

  constructor(
    readonly host: Host,
    readonly cwd: string,
    private readonly env: Environment = {},
    /** Given to every command. */
    private readonly options: string[] = [],
  ) {}

  /** The same folder, with more variables and options. */
  with(env: Environment, options: string[] = []): Git {
    const other = new Git(this.host, this.cwd, { ...this.env, ...env }, [...this.options, ...options]);
    other.found = this.found;
    return other;
  }

  /** The settings that dx asks about, as pairs of key and value: remotes and hooks. One git reads them, once. */
  settings(): Promise<string[][]> {
    const args = ['config', '-z', '--get-regexp', String.raw`^(remote\..*\.url|hook\..+\.event)$`];
    return (this.found.settings ??= new Git(this.host, this.cwd, this.env)
      .attempt(args)
      .then((entries = '') => entries.split('\0').map((entry) => entry.split('\n'))));
  }

  /** Options that turn off the hooks in git's config. Git 2.54 can do that only by each one's name. */
  async hookSwitches(): Promise<string[]> {
    const keys = (await this.settings()).flatMap(([key]) => (key?.startsWith('hook.') ? [key] : []));
    return [...new Set(keys)].map((key) => `--config-env=${key.replace(/event$/, 'enabled')}=${OFF}`);
  }

  /** Output as it arrives. Throws `GitError` at the end if git failed. */
  async *stream(args: string[], options?: RunOptions): AsyncGenerator<Buffer> {
    const { child, ended } = await this.start(args, options);
    try {
      if (child.stdout) yield* child.stdout;
      const failure = await ended;
      if (failure) throw failure;
    } finally {
      if (child.exitCode === null) child.kill();
    }
  }

  async bytes(args: string[], options?: RunOptions): Promise<Buffer> {
    const { child, ended } = await this.start(args, options);
    const blocks: Buffer[] = [];
    child.stdout?.on('data', (block: Buffer) => blocks.push(block));
    const failure = await ended;
    if (failure) throw failure;
    return Buffer.concat(blocks);
  }

  /** Output without its last newline. */
  async text(args: string[], options?: RunOptions): Promise<string> {
    return (await this.bytes(args, options)).toString().replace(/\r?\n$/, '');
  }

  /** Like `text`, for questions to which git says no by failing. */
  async attempt(args: string[], options?: RunOptions): Promise<string | undefined> {
    return this.text(args, options).catch((error: unknown) => {
      if (error instanceof GitError) return undefined;
      throw error;
    });
  }

  /** `ended` resolves with what went wrong, if anything did. */
  private async start(
    args: string[],
    { input, env }: RunOptions = {},
  ): Promise<{ child: ChildProcess; ended: Promise<unknown> }> {
    const words = [...this.options, ...args];
    if (words.includes(NO_HOOKS)) words.unshift(...(await this.hookSwitches()));
    // Without optional locks, `git status` neither rewrites the user's index nor makes their git wait.
    const fixed = { GIT_OPTIONAL_LOCKS: '0', LC_ALL: 'C', [OFF]: 'false' };
    const all = { ...withoutRepoVariables(this.host.env), ...fixed, ...this.env, ...env };
    const program = (this.host.platform === 'win32' && findProgram(this.host, 'git')) || 'git';
    const child = spawn(program, words, {
      cwd: this.cwd,
      env: all,
      windowsHide: true,
      stdio: [input ? 'pipe' : 'ignore', 'pipe', 'pipe'],
    });
    let stderr = '';
    let failure: unknown;
    child.stderr?.on('data', (data: Buffer) => (stderr = (stderr + data.toString()).slice(-16_384)));
    child.on('error', (error) => (failure = this.explain(error)));
    if (input && child.stdin) {
      feed(child.stdin, input, (error) => {
        // Git must not take a broken input for a complete one.
        failure = error;
        child.kill();
      });
    }
    const ended = new Promise((resolve) => {
      child.on('close', (status) => resolve(failure ?? (status !== 0 && new GitError(args, status, stderr))));
    });
    return { child, ended };
  }

  private explain(error: Error): Error {
    if (!isMissing(error)) return error;
    return existsSync(this.cwd)
      ? new DxError('git is not on PATH; install it from https://git-scm.com.')
      : new DxError(`The folder ${this.cwd} does not exist.`);
  }
}
