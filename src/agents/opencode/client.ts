// OpenCode's database holds credentials and is always open for writing, so only OpenCode itself touches it.
import { once } from 'node:events';
import { open, readFile, rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import spawn from 'cross-spawn';
import { DxError } from '../../system/errors.js';
import { withoutEscapes } from '../../system/escapes.js';
import { namesIn, statIfPresent, withTempFolder, writeAtomically } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import type { Host } from '../../system/host.js';
import { findProgram } from '../../system/programs.js';
import { oneLine } from '../../system/text.js';

const KEPT_MS = 24 * 3600_000;

/** The paths of files that `make` fills, unless they are still there for this key: OpenCode takes a second to start. */
export async function cached(
  host: Host,
  key: string,
  names: string[],
  make: () => Promise<string[]>,
): Promise<string[]> {
  const folder = join(host.agentCache, 'opencode');
  const paths = names.map((name) => join(folder, `${sha256(host.self.build, key).slice(0, 32)}-${name}`));
  const touched = await Promise.allSettled(paths.map((path) => utimes(path, host.now(), host.now())));
  if (touched.every(({ status }) => status === 'fulfilled')) return paths;

  const contents = await make();
  for (const path of namesIn(folder).map((name) => join(folder, name))) {
    if ((statIfPresent(path)?.mtimeMs ?? Infinity) < host.now().getTime() - KEPT_MS)
      await rm(path, { force: true });
  }
  // Durable, since a snapshot would take a file that a crash emptied for the session.
  for (const [index, path] of paths.entries()) await writeAtomically(path, contents[index] ?? '');
  return paths;
}

export const INSTALL = 'npm install -g opencode-ai';

const PATIENCE_MS = 120_000;

/** Runs a subcommand and returns what it prints. By default it runs in no project. */
export function askOpenCode(host: Host, args: string[], cwd?: string): Promise<string> {
  const program = findProgram(host, 'opencode');
  if (!program)
    throw new DxError(
      `OpenCode is not on PATH, and only it can open its sessions; install it with: ${INSTALL}`,
    );
  return withTempFolder(async (folder) => {
    // Through a pipe, a long output is cut short.
    const output = await open(join(folder, 'output'), 'w');
    const env = {
      ...host.env,
      PWD: cwd ?? folder,
      // Plugins, dx's among them, can take a minute to load.
      OPENCODE_PURE: 'true',
      OPENCODE_DISABLE_AUTOUPDATE: 'true',
      OPENCODE_DISABLE_MODELS_FETCH: 'true',
    };
    const options = { cwd: env.PWD, env, timeout: PATIENCE_MS, windowsHide: true };
    const child = spawn(program, args, { ...options, stdio: ['ignore', output.fd, 'pipe'] });
    const [[code], complaint] = await Promise.all([
      once(child, 'exit'),
      child.stderr ? text(child.stderr) : '',
    ]).finally(() => output.close());
    if (code === 0) return readFile(join(folder, 'output'), 'utf8');
    const reason = oneLine(withoutEscapes(complaint), 300) || 'it gave no reason';
    throw new DxError(
      `"opencode ${args[0]}" failed (${reason}); check that it works with: opencode session list`,
    );
  });
}
