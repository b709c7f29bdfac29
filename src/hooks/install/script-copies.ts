// The hooks' scripts are copies, not links, so that hooks keep leaving notes when dx is moved or removed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { HOOK_SCRIPT } from '../../agents/hooks.js';
import { loadAgents } from '../../agents/registry.js';
import { makeFolder, readIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { shellWord } from '../../system/text.js';
import { liveFolder } from '../live.js';
import { LAUNCHED } from '../spool/launch.js';
import { spoolFolder } from '../spool/notes.js';
import { installedBy, machineScripts } from './places.js';

const forShell = ({ platform }: Host, path: string): string =>
  platform === 'win32' ? path.replaceAll('\\', '/') : path;

async function textsOf(host: Host, names: readonly string[]): Promise<[string, string][]> {
  const variables = [LAUNCHED];
  for (const agent of await loadAgents())
    variables.push(...agent.callerVariables, ...(agent.hooks?.variables ?? []));
  const values = {
    dx_node: forShell(host, host.self.node),
    dx_script: forShell(host, host.self.script),
    // Always recorded: on Windows, git's $HOME need not be Node's.
    dx_home: forShell(host, host.dxHome),
    dx_variables: variables.join(' '),
  };
  const lines = Object.entries(values).map(([name, value]) => `${name}=${shellWord(value)}\n`);
  const read = (name: string): [string, string] => [
    name,
    readFileSync(join(host.self.root, 'hooks', name), 'utf8'),
  ];
  return [...[...names, 'spool'].map(read), ['paths', installedBy(host) + lines.join('')]];
}

export async function scriptsAreCurrent(
  host: Host,
  folder: string,
  names: readonly string[],
): Promise<boolean> {
  return (await textsOf(host, names)).every(
    ([name, text]) => readIfPresent(join(folder, name))?.toString() === text,
  );
}

export async function copyScripts(host: Host, folder: string, names: readonly string[]): Promise<void> {
  await makeFolder(spoolFolder(host));
  for (const [name, text] of await textsOf(host, names)) await writeAtomically(join(folder, name), text);
}

/** The script that all agents' hooks run, whether they are the user's or a repo's. */
export async function copyAgentScript(host: Host): Promise<void> {
  // The script would make this file with the user's umask.
  await writeAtomically(join(liveFolder(host), 'now'), '', { durable: false });
  await copyScripts(host, machineScripts(host), [HOOK_SCRIPT]);
}

/**
 * That script as a word of a shell. It is the same on every machine where it can be, since people share their
 * dotfiles, and must be in a file that git tracks.
 */
export function agentScriptWord(host: Host, { isTracked = false } = {}): string {
  if (host.platform !== 'win32' && host.dxHome === join(host.home, '.dx'))
    return `"$HOME/.dx/hooks/${HOOK_SCRIPT}"`;
  if (isTracked) return `"\${DX_HOME:-$HOME/.dx}/hooks/${HOOK_SCRIPT}"`;
  return shellWord(forShell(host, join(machineScripts(host), HOOK_SCRIPT)));
}
