import { join, sep } from 'node:path';
import type { Summary } from '../agents/summary.js';
import { type Checkout, headMovedAt } from '../git/checkout.js';
import { isHosted, isSameRepo, type Repo } from '../git/identity.js';
import type { About, Visit } from '../store/records.js';
import type { Snapshot } from '../store/snapshots.js';
import { realPath } from '../system/files.js';
import { isContainedPath, relativeInside } from '../system/paths.js';
import { oneLine } from '../system/text.js';
import type { Context } from '../sessions/context.js';
import type { LocalCopy } from '../sessions/local-copies.js';
import { noteBeginning } from './beginnings.js';
import { formerRepo } from './former-repo.js';
import { tookPathAfter } from './path-reuse.js';
import type { Trail } from './trail.js';

/** Where a checkout stood. */
export interface Position {
  /** By default, the one that the transcript names. */
  branch?: string | null;
  commit: string | null;
}

export interface AboutOptions {
  /** After a `turn`, HEAD is the session's own. */
  trigger?: string;
  /** The checkout from which dx was called. It stands in when the transcript names no folder of this machine. */
  here?: Checkout;
  /**
   * `now` takes the checkout's HEAD. By default that happens only if HEAD has not moved since the session's
   * last message, so that today's HEAD is never stamped on an old session. `kept` never looks at HEAD.
   */
  position?: 'now' | 'kept' | Position;
  /** The session that this one was copied from. Its place holds until the copy has turns of its own. */
  origin?: { id: string; about: About };
}

interface FoundPlace {
  checkout?: Checkout;
  cwd?: string;
}

/** The first of these folders that is in a checkout here; else the first of them. */
export async function placeOf(ctx: Context, folders: (string | undefined)[]): Promise<FoundPlace> {
  const named = folders.filter((folder) => folder !== undefined);
  for (const cwd of named) {
    // A folder that git refuses to open must not keep the conversation from being saved.
    const checkout = await ctx.checkout(cwd).catch(() => {});
    if (checkout) return { checkout, cwd };
  }
  return { cwd: named[0] };
}

/** Where a session belongs: where it was started or resumed, or the folder of that same repository in which it went on. */
async function homeOf(
  ctx: Context,
  local: LocalCopy,
  summary: Summary,
  before: About | undefined,
  here: Checkout | undefined,
): Promise<FoundPlace> {
  const folders = [local.cwd, summary.firstCwd, before?.cwd, summary.cwd];
  // An agent files a session under the folder in which it was started or resumed, whichever folders it visits.
  const isFiledUnder = (cwd: string | undefined): boolean =>
    !!cwd && !!local.agent.copyAt(ctx.host, { id: local.id, cwd }, [local]);
  const filed = [...folders, here && join(here.root, before?.dir ?? ''), here?.root].filter(isFiledUnder);
  const home = await placeOf(ctx, [...filed, local.cwd, before?.cwd, summary.firstCwd, summary.cwd]);
  const last = await placeOf(ctx, [local.cwd, summary.cwd]);
  if (!home.checkout) return last.cwd ? last : home;
  if (last.checkout?.commonDir === home.checkout.commonDir) return last;
  // An agent may find a session from another clone, and go on with it there.
  const { checkout: first } = await placeOf(ctx, [summary.firstCwd]);
  return first && first === last.checkout && isSameRepo(first.keys, home.checkout.keys) ? last : home;
}

type Place = Pick<About, 'machine' | 'repo' | 'cwd' | 'dir'>;

/** With no hosted remote a repo is named after its folder, so a session keeps the name that it first got. */
function keepingName({ repo }: Checkout, before: Repo | null | undefined): Repo {
  return before && !isHosted(repo.remote) && isSameRepo(repo.keys, before.keys)
    ? { ...repo, name: before.name }
    : repo;
}

/** Where a session's newest turns were made. */
function newPlace(
  ctx: Context,
  found: FoundPlace,
  checkout: Checkout | undefined,
  before: About | undefined,
): Place {
  const place = {
    machine: ctx.host.machine,
    repo: checkout ? keepingName(checkout, before?.repo) : (before?.repo ?? null),
    cwd: found.cwd ?? (checkout ? ctx.host.cwd : ''),
  };
  const dir = found.checkout && found.cwd && relativeInside(found.checkout.root, realPath(found.cwd));
  if (dir === undefined) return { ...place, dir: before?.dir ?? '' };
  return { ...place, dir: isContainedPath(dir) ? dir : '' };
}

/** With no new turn a session stays where it was, though its repo may have gained a key. */
function keptPlace({ machine, repo, cwd, dir }: About, checkout: Checkout | undefined): Place {
  return {
    machine,
    repo: checkout && isSameRepo(checkout.keys, repo?.keys ?? []) ? keepingName(checkout, repo) : repo,
    cwd,
    dir,
  };
}

/** The position that was given, or the checkout's if that may be taken. See `AboutOptions.position`. */
async function positionOf(
  { position, trigger }: AboutOptions,
  checkout: Checkout | undefined,
  newTurnsAt: string | undefined,
): Promise<Position | undefined> {
  if (position === 'kept') return undefined;
  if (position === 'now') return checkout;
  if (position) return position;
  if (!checkout || !newTurnsAt) return undefined;
  return trigger === 'turn' || (await headMovedAt(checkout)) <= newTurnsAt ? checkout : undefined;
}

/** What a new snapshot says about its session, and the checkout that the session works in. */
export async function aboutSession(
  ctx: Context,
  local: LocalCopy,
  summary: Summary,
  parent: Snapshot | undefined,
  options: AboutOptions & { trail: Trail },
): Promise<{ about: About; checkout: Checkout | undefined }> {
  const { here, origin, trail } = options;
  const before = parent?.about ?? origin?.about;
  const hasNewTurns = parent ? summary.digest !== parent.digest : !origin;
  const kept = hasNewTurns ? undefined : before;

  const found = await homeOf(ctx, local, summary, before, here);
  const hereFits = !found.cwd || isSameRepo(here?.keys ?? [], before?.repo?.keys ?? []);
  const there = found.checkout ?? (hereFits ? here : undefined);
  // Another repo may have taken the path since the session's last turn.
  const period = trail.period(local, parent?.at);
  const former = kept ? kept.repo : there && tookPathAfter(ctx.host, there, period);
  const checkout = former && there && !isSameRepo(there.keys, former.keys) ? undefined : there;
  const {
    branch = kept?.branch ?? summary.branch ?? before?.branch ?? null,
    commit = before?.commit ?? null,
  } = (await positionOf(options, checkout, hasNewTurns ? summary.lastAt : undefined)) ?? {};
  const title = local.title ? oneLine(local.title, 120) : summary.title;
  const place = kept ? keptPlace(kept, checkout) : newPlace(ctx, found, checkout, before);
  if (former && !checkout) place.repo = former;
  if (!place.repo && place.machine === ctx.host.machine)
    place.repo = (await formerRepo(ctx, place.cwd, summary)) ?? null;
  const earlier = new Set(ctx.store.session(local.id).state.snapshots.map(({ about }) => about.cwd));
  // A new fork's turns are its origin's, and exclusion follows the origin.
  const visits =
    !parent && origin ? [] : await trail.visits(ctx, checkout, place.cwd || sep, earlier, period);
  if (!before && trail.firstMessage) await noteBeginning(ctx.host, local.id, trail.firstMessage);
  const isOwn = ({ cwd, keys }: Visit): boolean =>
    cwd === place.cwd && isSameRepo(keys, place.repo?.keys ?? []);
  const visited = [...new Map(visits.map((each) => [JSON.stringify(each), each])).values()].filter(
    (each) => !isOwn(each),
  );

  return {
    checkout,
    about: {
      agent: local.agent.name,
      ...place,
      branch,
      commit,
      title: title ?? before?.title ?? null,
      prompt: summary.prompt ?? null,
      visited: visited.length > 0 ? visited : before?.visited,
      origin: parent ? parent.about.origin : (origin?.id ?? null),
    },
  };
}
