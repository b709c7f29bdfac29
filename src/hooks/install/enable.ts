import { existsSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { loadAgent, loadAgents } from '../../agents/registry.js';
import type { Checkout } from '../../git/checkout.js';
import { Edits } from './edits.js';
import { forwardersAreCurrent, removeForwarders } from './forwarders.js';
import { GIT_HOOKS, withoutBlock } from './scripts.js';
import { hookReachesDx, hookSite } from './site.js';
import { unwrapHooks } from './wrappers.js';
import { makeFolder, readIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { shellWord } from '../../system/text.js';
import type { Context } from '../../sessions/context.js';
import { LAUNCHED } from '../spool/launch.js';
import { spoolFolder } from '../spool/notes.js';
import { hasEndHook, installEndHook, withoutEndHook } from './end-hooks.js';
import { installGitHooks } from './git-hooks.js';
import { ProjectFiles } from './project-files.js';

const scriptsFolder = ({ commonDir }: Checkout): string => join(commonDir, 'dx');

/** By name. They are copies, not links, so the hooks keep noting commits when dx is moved or removed. */
async function scriptsOf(host: Host): Promise<[string, string][]> {
  const names = [...GIT_HOOKS, 'session-end', 'spool'];
  const copies = names.map((name): [string, string] => [
    name,
    readFileSync(join(host.self.root, 'hooks', name), 'utf8'),
  ]);
  const forShell = (path: string): string => (host.platform === 'win32' ? path.replaceAll('\\', '/') : path);
  const values = {
    dx_node: forShell(host.self.node),
    dx_script: forShell(host.self.script),
    dx_home: host.env.DX_HOME ? forShell(host.dxHome) : '',
    dx_variables: [LAUNCHED, ...(await loadAgents()).flatMap(({ callerVariables }) => callerVariables)].join(
      ' ',
    ),
  };
  const lines = Object.entries(values).map(([name, value]) => `${name}=${shellWord(value)}\n`);
  return [...copies, ['paths', lines.join('')]];
}

export async function hooksStartThisDx(host: Host, checkout: Checkout): Promise<boolean> {
  return (await scriptsOf(host)).every(
    ([name, text]) => readIfPresent(join(scriptsFolder(checkout), name))?.toString() === text,
  );
}

/** Returns what is left for the user to do by hand. */
export async function enable(ctx: Context, checkout: Checkout): Promise<string[]> {
  await makeFolder(spoolFolder(ctx.host));
  for (const [name, text] of await scriptsOf(ctx.host))
    await writeAtomically(join(scriptsFolder(checkout), name), text);
  const files = new ProjectFiles(checkout, ctx.report);
  await installGitHooks(checkout, files);
  for (const agent of await loadAgents((await ctx.settings()).agents))
    await installEndHook(checkout, files, agent);
  return files.toDo;
}

/** False if dx was not enabled. */
export async function disable(checkout: Checkout): Promise<boolean> {
  const wasEnabled = existsSync(scriptsFolder(checkout));
  await new Edits(checkout.commonDir).undo(async (text, kind) =>
    kind === 'block' ? withoutBlock(text) : withoutEndHook(text, await loadAgent(kind)),
  );
  await unwrapHooks(checkout.commonDir);
  await removeForwarders(checkout);
  await rm(scriptsFolder(checkout), { recursive: true, force: true });
  return wasEnabled;
}

export interface HookStatus {
  enabled: boolean;
  /** Hooks that `dx enable` would install and that do not reach dx now. */
  displaced: string[];
}

export async function hookStatus(ctx: Context, checkout: Checkout): Promise<HookStatus> {
  if (!existsSync(scriptsFolder(checkout))) return { enabled: false, displaced: [] };
  const site = await hookSite(checkout);
  const agents = await loadAgents((await ctx.settings()).agents);
  const ends = agents
    .filter((agent) => hasEndHook(checkout, agent) === false)
    .map(({ label }) => `${label}'s session end`);
  return {
    enabled: true,
    displaced: [
      ...GIT_HOOKS.filter((hook) => !hookReachesDx(checkout, site, hook)),
      ...ends,
      ...((await forwardersAreCurrent(checkout)) ? [] : ['your shared hooks']),
    ],
  };
}
