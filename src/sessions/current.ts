// Which session is "the current one": the caller's, else the one of this repo with the newest message.
import type { Agent } from '../agents/agent.js';
import { type Checkout, workTreesOf } from '../git/checkout.js';
import { isSameRepo } from '../git/identity.js';
import { isMissing } from '../system/errors.js';
import { realPath } from '../system/files.js';
import type { Environment } from '../system/host.js';
import { enclosingWorkTree } from '../system/paths.js';
import type { Context } from './context.js';
import { copiesOf, type LocalCopy, readTail, type Tail } from './local-copies.js';
import { isOnlyPlaced } from './placed.js';

/** File times are coarser than the clock: by two seconds on some file systems. */
const COARSE_MS = 2000;

export interface Current {
  local: LocalCopy;
  attribution: 'exact' | 'recent';
}

export interface Search {
  agents: Agent[];
  /** The checkout to look in; outside a repo, dx looks for sessions of the current folder. */
  checkout: Checkout | undefined;
  /** The environment of the command that an agent may have run. */
  variables?: Environment;
  /** Only messages in this span count. */
  since?: string;
  until?: string;
}

/** The session with the newest message. A file's time only bounds that, since idle clients touch their files. */
export async function newest(
  ctx: Context,
  locals: LocalCopy[],
  { since = '', until }: Pick<Search, 'since' | 'until'> = {},
  belongs: (local: LocalCopy, tail: Tail) => boolean = () => true,
): Promise<LocalCopy | undefined> {
  let best: { local?: LocalCopy; at: string } = { at: since };
  for (const local of locals.toSorted((a, b) => b.modifiedAt - a.modifiedAt)) {
    const bound = new Date(local.modifiedAt + COARSE_MS).toISOString();
    if (bound < best.at) break;
    const tail = await readTail(ctx.host, local, until).catch((error: unknown) => {
      if (!isMissing(error)) throw error;
    });
    const at = tail?.last && (tail.last.at ?? new Date(local.modifiedAt).toISOString());
    if (tail && at && at > best.at && belongs(local, tail)) best = { local, at };
  }
  return best.local;
}

async function newestIn(ctx: Context, roots: string[], search: Search): Promise<LocalCopy | undefined> {
  const { agents, checkout } = search;
  const isHere = (folder: string): boolean =>
    roots.includes(checkout ? (enclosingWorkTree(realPath(folder)) ?? '') : realPath(folder));
  // A restored session names the other machine's folders until it has turns here.
  const wasRestoredHere = (local: LocalCopy): boolean => {
    const about = ctx.store.session(local.id).state.about;
    if (!checkout || !isSameRepo(about?.repo?.keys ?? [], checkout.keys)) return false;
    return roots.some((root) =>
      local.agent.copyAt(ctx.host, { id: local.id, cwd: `${root}/${about?.dir}` }, [local]),
    );
  };
  // Another repo may have taken the path since the session's last turn, as in a dev container.
  const isOtherRepos = ({ id }: LocalCopy, { last }: Tail): boolean => {
    const { about, lastAt } = ctx.store.session(id).state.latest ?? {};
    if (!checkout || !about?.repo || lastAt !== last?.at) return false;
    return isHere(about.cwd) && !isSameRepo(about.repo.keys, checkout.keys);
  };
  const since = (Date.parse(search.since ?? '') || 0) - COARSE_MS;
  const possible: LocalCopy[] = [];
  for (const agent of agents) {
    const sessions = ctx.listed.get(agent) ?? (await agent.list(ctx.host, roots));
    for (const session of sessions) {
      if (
        session.modifiedAt >= since &&
        (!session.cwd || isHere(session.cwd)) &&
        !isOnlyPlaced(ctx.host, session)
      )
        possible.push({ ...session, agent });
    }
  }
  return newest(
    ctx,
    possible,
    search,
    (local, tail) => (tail.folders.some(isHere) && !isOtherRepos(local, tail)) || wasRestoredHere(local),
  );
}

/** This work tree's latest session, else that of the repository's other work trees. */
export async function latestSession(
  ctx: Context,
  search: Search,
  { otherTrees = true } = {},
): Promise<LocalCopy | undefined> {
  const root = search.checkout?.root ?? realPath(ctx.host.cwd);
  const own = await newestIn(ctx, [root], search);
  const others =
    !own && otherTrees && search.checkout
      ? (await workTreesOf(search.checkout)).filter((tree) => tree !== root)
      : [];
  return others.length > 0 ? newestIn(ctx, others, search) : own;
}

/** A command that a turn started is over by then, even if its client was killed and wrote no end. */
const LONGEST_COMMAND_MS = 3600_000;

/**
 * True if a shell has kept a session's id beyond that session: its client is gone, and no turn was under way.
 * A client too old to set all of the agent's variables does not tell whether it runs, and is believed.
 */
async function isLeftOver(
  ctx: Context,
  local: LocalCopy,
  { variables = {}, until }: Search,
): Promise<boolean> {
  const { agent, id } = local;
  if (!agent.callerVariables.every((name) => variables[name])) return false;
  const { last, wentOn } = await readTail(ctx.host, local, until);
  const idle = (until ? Date.parse(until) : ctx.host.now().getTime()) - Date.parse(last?.at ?? '');
  const isOver = last?.kind === 'reply' ? idle >= 0 : !wentOn && idle > LONGEST_COMMAND_MS;
  return isOver && !(await agent.running(ctx.host)).has(id);
}

export async function currentSession(ctx: Context, search: Search): Promise<Current | undefined> {
  const named: LocalCopy[] = [];
  const guessed: LocalCopy[] = [];
  for (const agent of search.agents) {
    const ids = agent.callers(ctx.host, search.variables ?? {});
    for (const id of new Set(ids))
      for (const local of await copiesOf(ctx, [agent], id))
        if (!(await isLeftOver(ctx, local, search))) named.push(local);
    const unnamed = ids?.length === 0 ? await latestSession(ctx, { ...search, agents: [agent] }) : undefined;
    if (unnamed) guessed.push(unnamed);
  }
  // An agent that runs inside another inherits its variables. The outer one is waiting, so the inner spoke last.
  const callers = [...named, ...guessed];
  const caller = (callers.length > 1 && (await newest(ctx, callers, { until: search.until }))) || callers[0];
  if (caller) return { local: caller, attribution: named.includes(caller) ? 'exact' : 'recent' };
  const local = await latestSession(ctx, search);
  return local && { local, attribution: 'recent' };
}
