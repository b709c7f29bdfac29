import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { loadAgents } from '../../agents/registry.js';
import type { Checkout } from '../../git/checkout.js';
import type { Context } from '../../sessions/context.js';
import type { Host } from '../../system/host.js';
import { installRepoHooks, withoutHooks } from './agent-hooks.js';
import { Edits } from './edits.js';
import { hasForwarders, removeForwarders } from './forwarders.js';
import { installGitHooks } from './git-hooks.js';
import { isCaptured, isDisabled, isHooked, setDisabled } from './machine.js';
import { repoScripts } from './places.js';
import { ProjectFiles } from './project-files.js';
import { copyAgentScript, copyScripts, scriptsAreCurrent } from './script-copies.js';
import { GIT_HOOKS, withoutBlock } from './scripts.js';
import { hookReachesDx, hookSite } from './site.js';
import { unwrapHooks } from './wrappers.js';

export const hooksStartThisDx = (host: Host, checkout: Checkout): Promise<boolean> =>
  scriptsAreCurrent(host, repoScripts(checkout), GIT_HOOKS);

/** Returns what is left for the user to do by hand. */
export async function enable(ctx: Context, checkout: Checkout): Promise<string[]> {
  const { host } = ctx;
  await copyScripts(host, repoScripts(checkout), GIT_HOOKS);
  await copyAgentScript(host);
  await setDisabled(host, checkout, false);
  const files = new ProjectFiles(checkout, ctx.report);
  await installGitHooks(checkout, files, ctx.report);
  for (const agent of await loadAgents((await ctx.settings()).agents))
    await installRepoHooks(host, checkout, files, agent);
  await rm(join(repoScripts(checkout), 'session-end'), { force: true });
  return files.toDo;
}

/** Takes out what `enable` put in. False if dx was not enabled. */
export async function unhookRepo(checkout: Checkout): Promise<boolean> {
  const wasEnabled = existsSync(repoScripts(checkout));
  await new Edits(checkout.commonDir).undo(async (text, kind) =>
    kind === 'block' ? withoutBlock(text) : withoutHooks(text, kind),
  );
  await unwrapHooks(checkout.commonDir);
  await removeForwarders(checkout);
  await rm(repoScripts(checkout), { recursive: true, force: true });
  return wasEnabled;
}

/** What format 1's dx installed still works, though it saves only at commits and at a session's end. */
const isFormer = (checkout: Checkout): boolean => existsSync(join(repoScripts(checkout), 'session-end'));

export interface HookStatus {
  /** By `dx enable`. */
  enabled: boolean;
  /** True if turns here are saved by themselves, by `dx enable` or `dx setup`. */
  captured: boolean;
  /** Hooks that those would install and that do not reach dx now. */
  displaced: string[];
}

export async function hookStatus(ctx: Context, checkout: Checkout | undefined): Promise<HookStatus> {
  const enabled = !!checkout && existsSync(repoScripts(checkout));
  const captured = isCaptured(ctx.host, checkout);
  const displaced: string[] = [];
  if (enabled) {
    const site = await hookSite(checkout);
    if (site.kind !== 'shared')
      displaced.push(...GIT_HOOKS.filter((hook) => !hookReachesDx(checkout, site, hook)));
    if (hasForwarders(checkout)) displaced.push('your shared hooks');
  }
  const takesHooks = captured && !(enabled && isFormer(checkout));
  for (const agent of takesHooks ? await loadAgents((await ctx.settings()).agents) : [])
    if (isHooked(ctx.host, agent, checkout) === false) displaced.push(`${agent.label}'s hooks`);
  return { enabled, captured, displaced };
}

export function hooksInWords(
  host: Host,
  checkout: Checkout | undefined,
  { enabled, captured, displaced }: HookStatus,
): string {
  if (displaced.length > 0)
    return `displaced: ${displaced.join(', ')}; put back with: dx ${enabled ? 'enable' : 'setup'}`;
  if (checkout && isFormer(checkout))
    return 'enabled for commits and the end of a session; for every turn, run: dx enable';
  if (captured) return enabled ? 'enabled' : 'enabled for this whole machine';
  if (checkout && isDisabled(host, checkout))
    return 'not enabled, as you disabled this repo; undo that with: dx enable';
  return `not enabled; run: dx setup${checkout ? ', or for this repo alone: dx enable' : ''}`;
}
