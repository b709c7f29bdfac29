// `dx setup`. Nothing leaves the machine, and no hook can send anything, until the user has seen what would.
import { existsSync } from 'node:fs';
import type { Agent } from '../agents/agent.js';
import { loadAgents } from '../agents/registry.js';
import { exchange } from '../auto/exchange.js';
import { type Imported, importSessions } from '../capture/import.js';
import { installedAgents } from '../capture/passed-over.js';
import { knownCheckouts } from '../git/checkout.js';
import { unhookRepo } from '../hooks/install/enable.js';
import { hasForwarders, removeForwarders } from '../hooks/install/forwarders.js';
import { hookMachine, isDisabled, isSetUp, unhookMachine } from '../hooks/install/machine.js';
import type { Context } from '../sessions/context.js';
import { saveConfig } from '../settings/files.js';
import type { SyncResult } from '../sync/exchange.js';
import { PULL_JOB, PUSH_JOB } from '../sync/last-sync.js';
import { setUp, type SetUp, type SetupRequest } from '../sync/setup.js';
import type { TargetSpec } from '../sync/targets/spec.js';
import { errorMessage } from '../system/errors.js';
import { clearFailure } from '../system/failures.js';
import { unregisterMcp } from './mcp.js';
import { agreeTo, type RepoSessions, savedRepos } from './repos.js';

export interface MachineRequest extends SetupRequest {
  /** Without one, sessions are saved and stay here. */
  spec: TargetSpec | undefined;
  /** For `sync_only`. */
  only?: string;
  /** Returns those that may be sent. */
  chooseRepos: (repos: RepoSessions[]) => Promise<RepoSessions[]>;
}

export interface Machine {
  agents: Agent[];
  /** Those of them that have no hooks, so that their sessions are saved only by hand. */
  hookless: Agent[];
  imported: Imported;
  /** What dx could not do, and what a client wants the user to do. */
  toDo: string[];
  trust: string[];
  target?: SetUp & { synced: SyncResult; kept: RepoSessions[] };
}

/** The agents' hooks now do the work of an older dx's forwarders, without their risk. */
async function removeAllForwarders(ctx: Context): Promise<void> {
  for (const { root } of knownCheckouts(ctx.host).filter((each) => existsSync(each.root))) {
    const checkout = await ctx.checkout(root).catch(() => {});
    if (checkout && hasForwarders(checkout)) await removeForwarders(checkout);
  }
}

export async function setUpMachine(given: Context, request: MachineRequest): Promise<Machine> {
  const { host } = given;
  const { spec, only, chooseRepos } = request;
  const installed = await installedAgents(host, await loadAgents());
  // Claude Code, the default, gets its hooks even if it is installed only later.
  const listed = (await given.settings(host.dxHome)).agents;
  const agents = await loadAgents([...new Set([...listed, ...installed.map(({ name }) => name)])]);
  if (only !== undefined) await saveConfig(host, 'sync_only', only);
  const joined = spec && (await setUp(given, spec, request));
  await saveConfig(host, 'agents', agents.map(({ name }) => name).join(' '));

  const imported = await importSessions(given.fresh(), {
    agents,
    since: '',
    skips: (checkout) => isDisabled(host, checkout),
  });
  const repos = joined ? await savedRepos(given.fresh()) : [];
  const open = repos.filter(({ isExcluded }) => !isExcluded);
  const sent = open.length > 0 ? await chooseRepos(open) : [];
  await agreeTo(
    given,
    sent,
    open.filter((repo) => !sent.includes(repo)),
  );

  if (joined) await saveConfig(host, 'auto_sync', 'true');
  const machine: Machine = {
    agents,
    imported,
    toDo: await hookMachine(host, agents),
    hookless: [],
    trust: [],
  };
  await removeAllForwarders(given);
  for (const agent of agents) {
    const { hooks } = agent;
    if (!hooks) machine.hookless.push(agent);
    else if (hooks.trust) machine.trust.push(hooks.trust);
  }
  if (!spec || !joined) return machine;
  const synced = await exchange(given.fresh(), spec, { pull: true, push: true });
  const received = [...new Set([...joined.pulled.received, ...synced.received])];
  const kept = repos.filter((repo) => !sent.includes(repo));
  return { ...machine, target: { ...joined, synced: { ...synced, received }, kept } };
}

/** Takes out every hook. Returns the work trees that had some, and whether the machine did. */
export async function removeSetup(
  ctx: Context,
): Promise<{ wasSetUp: boolean; repos: string[]; toDo: string[] }> {
  const { host } = ctx;
  const result = { wasSetUp: isSetUp(host), repos: new Array<string>(), toDo: new Array<string>() };
  await ctx.checkout().catch(() => {});
  for (const { root } of knownCheckouts(host).filter((each) => existsSync(each.root))) {
    try {
      const checkout = await ctx.checkout(root);
      if (checkout && (await unhookRepo(checkout))) result.repos.push(checkout.root);
    } catch (error) {
      result.toDo.push(`Could not look for hooks in ${root} (${errorMessage(error)}); run dx disable there.`);
    }
  }
  await unhookMachine(host);
  await unregisterMcp(ctx);
  if ((await ctx.settings(host.dxHome)).autoSync) await saveConfig(host, 'auto_sync', 'false');
  for (const job of [PULL_JOB, PUSH_JOB]) await clearFailure(host, job);
  return result;
}
