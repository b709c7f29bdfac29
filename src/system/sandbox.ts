// An agent may run its commands, and so dx, in a sandbox where only the project can be written.
import { DxError, errorCode, errorMessage } from './errors.js';
import type { Environment } from './host.js';

/** The first is Claude Code's. */
const MARKS = ['SANDBOX_RUNTIME', 'CODEX_SANDBOX', 'CODEX_SANDBOX_NETWORK_DISABLED'];

export const SANDBOX_ADVICE =
  "dx's hooks run outside it, and still save each turn when it ends; run this in a terminal of your own";

export const isSandboxed = (env: Environment): boolean => MARKS.some((name) => env[name]);

/** Linux's sandboxes refuse a write with the first code, and macOS's with the second. */
export const isRefusedBySandbox = (error: unknown, env: Environment): boolean =>
  isSandboxed(env) && ['EROFS', 'EPERM'].includes(errorCode(error) ?? '');

/** The usual advice for a read-only disk, another `DX_HOME`, would split the store here. */
export const blameSandbox = (error: unknown, env: Environment): unknown =>
  isRefusedBySandbox(error, env)
    ? new DxError(`The agent's sandbox refused a write (${errorMessage(error)}). ${SANDBOX_ADVICE}.`)
    : error;
