// Hooks for every folder, which `dx setup` installs, and the one rule for where sessions are saved by themselves.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Agent } from '../../agents/agent.js';
import { loadAgents } from '../../agents/registry.js';
import type { Checkout } from '../../git/checkout.js';
import { isSameRepo } from '../../git/identity.js';
import { readIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asArray, asStrings, parseJson } from '../../system/json.js';
import { liveFolder } from '../live.js';
import { hasHooks, installUserHooks, userEdits, withoutHooks } from './agent-hooks.js';
import { readBytewise, writeBytewise } from './edits.js';
import { machineScripts, repoScripts } from './places.js';
import { copyAgentScript } from './script-copies.js';

const setUpPath = (host: Host): string => join(machineScripts(host), 'everywhere');
const disabledPath = ({ dxHome }: Host): string => join(dxHome, 'disabled.json');

export const isSetUp = (host: Host): boolean => existsSync(setUpPath(host));

/** The keys of each repo in which the user ran `dx disable`. */
const disabledRepos = (host: Host): string[][] =>
  asArray(parseJson(readIfPresent(disabledPath(host)))).map(asStrings);

export const isDisabled = (host: Host, checkout: Checkout): boolean =>
  !existsSync(repoScripts(checkout)) && disabledRepos(host).some((keys) => isSameRepo(keys, checkout.keys));

/** It holds for every clone and worktree of the repo on this machine. */
export async function setDisabled(host: Host, checkout: Checkout, disabled: boolean): Promise<void> {
  const before = disabledRepos(host);
  const after = [
    ...before.filter((keys) => !isSameRepo(keys, checkout.keys)),
    ...(disabled ? [checkout.repo.keys] : []),
  ];
  if (before.length + after.length > 0) await writeAtomically(disabledPath(host), JSON.stringify(after));
}

/** Whether a session's turns are saved by themselves. A hook may fire anyway: settings get copied and shared. */
export function isCaptured(host: Host, checkout: Checkout | undefined): boolean {
  if (!checkout) return isSetUp(host);
  return existsSync(repoScripts(checkout)) || (isSetUp(host) && !isDisabled(host, checkout));
}

/** Whether the agent's settings, the user's or this work tree's, have dx's hooks. Undefined if it takes none. */
export function isHooked(host: Host, agent: Agent, checkout?: Checkout): boolean | undefined {
  const { hooks } = agent;
  const repoFile = hooks?.repoFile(host.platform);
  return (
    hooks &&
    (hasHooks(hooks.userFile(host)) || (!!checkout && !!repoFile && hasHooks(join(checkout.root, repoFile))))
  );
}

/** Returns what is left for the user to do by hand. */
export async function hookMachine(host: Host, agents: Agent[]): Promise<string[]> {
  await copyAgentScript(host);
  await writeAtomically(setUpPath(host), 'While this file exists, dx saves the sessions of every folder.\n');
  const toDo: (string | undefined)[] = [];
  for (const agent of agents) toDo.push(await installUserHooks(host, agent));
  return toDo.filter((step) => step !== undefined);
}

export async function unhookMachine(host: Host): Promise<void> {
  await userEdits(host).undo(withoutHooks);
  // The settings may have come with the dotfiles, hooks and all.
  for (const agent of await loadAgents()) {
    const path = agent.hooks?.userFile(host);
    if (!path || !hasHooks(path)) continue;
    const text = await withoutHooks(readBytewise(path) ?? '', agent.name);
    await (text === '' ? rm(path) : writeBytewise(path, text, 0o600));
  }
  for (const folder of [machineScripts(host), liveFolder(host)])
    await rm(folder, { recursive: true, force: true });
}
