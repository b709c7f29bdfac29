import { homedir, hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { cachePath } from '../cache/folder.js';
import { withoutRepoVariables } from '../git/run.js';
import { DxError, errorCode, errorMessage } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { blameSandbox } from '../system/sandbox.js';
import { printable } from '../system/text.js';
import { run } from './run.js';
import { printToStderr } from './terminal.js';

const ADVICE: Readonly<Record<string, string>> = {
  ENOSPC: 'The disk is full; free some space and run the command again',
  EDQUOT: 'The disk quota is used up; free some space and run the command again',
  EROFS: 'The disk is read-only; make it writable, or set DX_HOME to a folder that is',
  EACCES: 'Permission was denied; check the owner and mode of the path',
  EPERM: 'Permission was denied; check the owner and mode of the path',
};

/** Parts the user's errors from the system's and from bugs. */
export function explain(error: unknown, debug: boolean): { message: string; exitCode: number } {
  if (error instanceof Error && error.name === 'ExitPromptError')
    return { message: 'Cancelled.', exitCode: 130 };
  const exitCode = error instanceof DxError ? error.exitCode : 1;
  const cause = printable(errorMessage(error));
  if (debug && error instanceof Error) return { message: printable(error.stack ?? cause), exitCode };
  if (error instanceof DxError) return { message: cause, exitCode };
  const advice = ADVICE[errorCode(error) ?? ''];
  return {
    message: advice ? `${advice} (${cause}).` : `${cause}; for the details, run it again with DX_DEBUG=1.`,
    exitCode,
  };
}

type Built = Pick<Host['self'], 'version' | 'build'>;

function readHost(script: string, { version, build }: Built): Host {
  const env = withoutRepoVariables(process.env);
  const home = homedir();
  const dxHome = resolve(env.DX_HOME || join(home, '.dx'));
  return {
    env,
    home,
    dxHome,
    agentCache: cachePath({ dxHome }, 'agents'),
    cwd: process.cwd(),
    platform: process.platform,
    machine: env.DX_MACHINE || hostname().replace(/\.local$/, ''),
    now: () => new Date(),
    self: { node: process.execPath, script, root: dirname(dirname(script)), version, build },
  };
}

export async function main(script: string, built: Built): Promise<void> {
  const fail = (error: unknown): void => {
    const { message, exitCode } = explain(blameSandbox(error, process.env), process.env.DX_DEBUG === '1');
    printToStderr(message, 'dx: ');
    process.exitCode = exitCode;
  };
  process.stdout.on('error', (error) => {
    if (errorCode(error) !== 'EPIPE') fail(error);
    process.exit();
  });
  process.stderr.on('error', () => {});
  try {
    process.exitCode = await run(readHost(script, built), process.argv.slice(2));
  } catch (error) {
    fail(error);
  }
}
