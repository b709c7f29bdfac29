import { once } from 'node:events';
import { accessSync, constants, statSync } from 'node:fs';
import type { ChildProcess } from 'node:child_process';
import os from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { text } from 'node:stream/consumers';
import spawn from 'cross-spawn';
import type { Environment, Host } from './host.js';

function canRun(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Looks on PATH alone. Windows, and libraries that follow it, would first look in the repo, which anyone may have written. */
export function findProgram({ env, platform }: Host, program: string): string | undefined {
  const endings =
    platform === 'win32' && !/\.\w{3}$/.test(program) ? (env.PATHEXT ?? '.EXE;.CMD').split(';') : [''];
  const folders = (env.PATH ?? env.Path ?? '').split(delimiter).map((folder) => folder.replaceAll('"', ''));
  const paths = isAbsolute(program)
    ? [program]
    : folders.filter(isAbsolute).map((folder) => join(folder, program));
  return paths.flatMap((path) => endings.map((ending) => path + ending)).find(canRun);
}

/** A program with its arguments. No shell ever reads it. */
export interface Command {
  program: string;
  args: string[];
  cwd: string;
  /** Changes to the host's environment; undefined removes a variable. */
  env?: Environment;
}

/** Starts a command that outlives dx and shares no stream with it. */
export function startDetached(host: Host, { program, args, cwd, env }: Command): ChildProcess {
  const child = spawn(findProgram(host, program) ?? program, args, {
    cwd,
    env: { ...host.env, ...env },
    detached: true,
    stdio: 'ignore',
    windowsHide: true,
  });
  child.on('error', () => {}).unref();
  return child;
}

/** Gives a command the terminal and its signals, and returns its exit code as a shell would. */
export async function handOver(host: Host, { program, args, cwd, env }: Command): Promise<number> {
  const child = spawn(findProgram(host, program) ?? program, args, {
    cwd,
    env: { ...host.env, PWD: cwd, ...env },
    stdio: 'inherit',
  });
  const forward = (signal: NodeJS.Signals): void => {
    // A terminal sends its keys' signals to the child as well, and a second Ctrl+C means "quit" to an agent.
    const fromKeyboard = process.stdin.isTTY && (signal === 'SIGINT' || signal === 'SIGQUIT');
    if (!fromKeyboard) child.kill(signal);
  };
  const signals: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'];
  for (const signal of signals) process.on(signal, forward);
  try {
    return await new Promise((resolve, reject) => {
      child.on('error', reject);
      child.on('exit', (code, signal) => resolve(signal ? 128 + os.constants.signals[signal] : (code ?? 1)));
    });
  } finally {
    for (const signal of signals) process.off(signal, forward);
  }
}

export interface Finished {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Runs a program to its end, whatever its exit code. Undefined if it is not installed. */
export async function runProgram(
  host: Host,
  { program, args, cwd, env, timeoutMs }: Command & { timeoutMs?: number },
): Promise<Finished | undefined> {
  const path = findProgram(host, program);
  if (!path) return undefined;
  const child = spawn(path, args, {
    cwd,
    env: { ...host.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: timeoutMs,
    windowsHide: true,
  });
  const [stdout, stderr] = await Promise.all([
    child.stdout && text(child.stdout),
    child.stderr && text(child.stderr),
    once(child, 'close'),
  ]);
  return { status: child.exitCode, stdout: stdout ?? '', stderr: stderr ?? '' };
}
