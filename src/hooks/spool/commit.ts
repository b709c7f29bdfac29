// A commit that a hook noted: which session made it, and where in its transcript.
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Agent } from '../../agents/agent.js';
import { loadAgents } from '../../agents/registry.js';
import { placeOf } from '../../capture/about.js';
import { addLink, describeCommit, type LinkRecord } from '../../capture/links.js';
import { saveSession } from '../../capture/save.js';
import type { Checkout } from '../../git/checkout.js';
import { findCommit, reflog } from '../../git/commits.js';
import { isSameRepo } from '../../git/identity.js';
import type { Context } from '../../sessions/context.js';
import { type Current, currentSession } from '../../sessions/current.js';
import { readTail, type Tail } from '../../sessions/local-copies.js';
import { commitEntryId, launchAgents } from './launch.js';
import { type Note, PermanentError } from './notes.js';

/** Clients write their transcripts a moment late, and a hook can be quicker. */
const FLUSH_MS = 1500;

async function retryWhileFresh<T>(
  ctx: Context,
  note: Note,
  look: () => Promise<T>,
  isFinal: (found: T) => boolean,
): Promise<T> {
  const deadline =
    performance.now() + Math.min(FLUSH_MS, Date.parse(note.at) + FLUSH_MS - ctx.host.now().getTime());
  for (;;) {
    const found = await look();
    if (isFinal(found) || performance.now() >= deadline) return found;
    await sleep(100);
  }
}

async function whoCommitted(
  ctx: Context,
  note: Note,
  checkout: Checkout,
  agents: Agent[],
): Promise<Current | undefined> {
  const { variables, at: until } = note;
  const { activeWindowMs } = await ctx.settings(checkout.root);
  const since = new Date(Math.max(0, Date.parse(until) - activeWindowMs)).toISOString();
  let isAwaited = false;
  for (const agent of agents) {
    const ids = agent.callers(ctx.host, variables) ?? [];
    const running = ids.length > 0 ? await agent.running(ctx.host) : undefined;
    isAwaited ||= ids.some((id) => running?.has(id));
  }
  const look = (): Promise<Current | undefined> =>
    currentSession(ctx, { agents, checkout, variables, since, until });
  const found = await retryWhileFresh(ctx, note, look, (each) => !isAwaited || each?.attribution === 'exact');
  if (found?.attribution !== 'recent' || found.local.agent.callers(ctx.host, variables)) return found;
  // The work of an agent that is not in `agents=` is not that of some other's recent session.
  const isOthers = (await loadAgents()).some(
    (agent) => !agents.includes(agent) && agent.callers(ctx.host, variables),
  );
  return isOthers ? undefined : found;
}

/** The transcript as it was at the commit, by the times of its messages: this may run days later. */
async function tailAtCommit(ctx: Context, note: Note, { local, attribution }: Current): Promise<Tail> {
  const mayLag = attribution === 'exact' && (await local.agent.running(ctx.host)).has(local.id);
  const isFinal = (tail: Tail): boolean => !mayLag || tail.wentOn || tail.last?.kind === 'call';
  // A file that has not changed since is all from before, whatever the clock of the machine that wrote it.
  const until = mayLag || local.modifiedAt > Date.parse(note.at) ? note.at : undefined;
  return retryWhileFresh(ctx, note, () => readTail(ctx.host, local, until), isFinal);
}

/** False if the session is dropped. */
async function linkToSession(
  ctx: Context,
  note: Note,
  checkout: Checkout,
  current: Current,
  link: LinkRecord,
): Promise<boolean> {
  const { local, attribution } = current;
  const { last, folders, branch } = await tailAtCommit(ctx, note, current);
  const { checkout: own = checkout } = await placeOf(ctx, folders);
  // A commit in another repo says nothing of where the session's own stands, nor does a guess on another branch.
  const ownBranch = branch ?? ctx.store.session(local.id).state.about?.branch ?? link.about.branch;
  const isOwn =
    attribution === 'exact'
      ? isSameRepo(own.keys, checkout.keys)
      : own.root === checkout.root && ownBranch === link.about.branch;
  const position = isOwn ? { branch: link.about.branch, commit: link.sha } : undefined;
  const placed = {
    ...link,
    attribution,
    offset: last?.end ?? 0,
    about: { ...link.about, agent: local.agent.name },
  };
  return !!(await saveSession(ctx, local, {
    trigger: 'commit',
    here: checkout,
    position,
    link: placed,
    code: 'renew',
  }));
}

export async function recordCommit(ctx: Context, note: Note): Promise<void> {
  const [sha = '', ref = '', commonDir = ''] = ['commit', 'ref', 'common'].map((key) => note.values(key)[0]);
  // The worktree may be gone already.
  const checkout = (await ctx.checkout(note.folder)) ?? (await ctx.checkout(dirname(commonDir)));
  const commit = checkout && (await findCommit(checkout.git, sha));
  if (!checkout || !commit) throw new PermanentError(`Commit ${sha} is no longer in ${note.folder}.`);
  const settings = await ctx.settings(checkout.root);
  const agents = await loadAgents(settings.agents);
  const current = await whoCommitted(ctx, note, checkout, agents);
  const isExact = current?.attribution === 'exact';
  // An amend, a merge or a cherry-pick by hand is old work in a new place.
  const isReplay =
    !isExact &&
    (commit.isMerge ||
      /amend|cherry-pick|rebase/.test(
        (await reflog(checkout.git)).find((entry) => entry.sha === sha)?.action ?? '',
      ));
  const [agent] = agents;
  if (isReplay || !agent) return;

  const branch = /^refs\/heads\/(.*)/.exec(ref)?.[1] ?? null;
  const place = {
    machine: ctx.host.machine,
    repo: checkout.repo,
    cwd: checkout.root,
    dir: '',
    branch,
    commit: sha,
  };
  const about = { agent: agent.name, ...place, title: null, prompt: null, origin: null };
  const link: LinkRecord = {
    kind: 'link',
    at: note.at,
    ...(await describeCommit(checkout, commit)),
    attribution: 'none',
    about,
  };
  await ctx.store.batch(async () => {
    if (current && ((await linkToSession(ctx, note, checkout, current, link)) || isExact)) return;
    const isNew = await addLink(ctx, commitEntryId(agent, sha), link);
    if (isNew && settings.launch) await launchAgents(ctx, note, link, agents);
  });
}
