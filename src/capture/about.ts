import type { Summary } from '../agents/summary.js';
import { type Checkout, headMovedAt } from '../git/checkout.js';
import { isSameRepo } from '../git/identity.js';
import type { About } from '../store/records.js';
import type { Snapshot } from '../store/snapshots.js';
import { realPath } from '../system/files.js';
import { isContainedPath, relativeInside } from '../system/paths.js';
import { oneLine } from '../system/text.js';
import type { Context } from '../sessions/context.js';
import type { LocalCopy } from '../sessions/local-copies.js';

/** Where a checkout stood. */
export interface Position {
  /** By default, the one that the transcript names. */
  branch?: string | null;
  commit: string | null;
}

export interface AboutOptions {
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

type Place = Pick<About, 'machine' | 'repo' | 'cwd' | 'dir'>;

/** Where a session's newest turns were made. */
function newPlace(
  ctx: Context,
  found: FoundPlace,
  checkout: Checkout | undefined,
  before: About | undefined,
): Place {
  const place = {
    machine: ctx.host.machine,
    repo: checkout?.repo ?? before?.repo ?? null,
    cwd: found.cwd ?? ctx.host.cwd,
  };
  const dir = found.checkout && found.cwd && relativeInside(found.checkout.root, realPath(found.cwd));
  if (dir === undefined) return { ...place, dir: before?.dir ?? '' };
  return { ...place, dir: isContainedPath(dir) ? dir : '' };
}

/** With no new turn a session stays where it was, though its repo may have gained a key. */
function keptPlace({ machine, repo, cwd, dir }: About, checkout: Checkout | undefined): Place {
  return {
    machine,
    repo: checkout && isSameRepo(checkout.keys, repo?.keys ?? []) ? checkout.repo : repo,
    cwd,
    dir,
  };
}

/** The position that was given, or the checkout's if that may be taken. See `AboutOptions.position`. */
function positionOf(
  { position }: AboutOptions,
  checkout: Checkout | undefined,
  newTurnsAt: string | undefined,
): Position | undefined {
  if (position === 'kept') return undefined;
  if (position === 'now') return checkout;
  if (position) return position;
  return checkout && newTurnsAt && headMovedAt(checkout) <= newTurnsAt ? checkout : undefined;
}

/** What a new snapshot says about its session, and the checkout that the session works in. */
export async function aboutSession(
  ctx: Context,
  local: LocalCopy,
  summary: Summary,
  parent: Snapshot | undefined,
  options: AboutOptions,
): Promise<{ about: About; checkout: Checkout | undefined }> {
  const { here, origin } = options;
  const before = parent?.about ?? origin?.about;
  const hasNewTurns = parent ? summary.digest !== parent.digest : !origin;
  const kept = hasNewTurns ? undefined : before;

  const found = await placeOf(ctx, [local.cwd, summary.cwd, summary.firstCwd, before?.cwd]);
  const hereFits = !found.cwd || isSameRepo(here?.keys ?? [], before?.repo?.keys ?? []);
  const checkout = found.checkout ?? (hereFits ? here : undefined);
  const {
    branch = kept?.branch ?? summary.branch ?? before?.branch ?? null,
    commit = before?.commit ?? null,
  } = positionOf(options, checkout, hasNewTurns ? summary.lastAt : undefined) ?? {};
  const title = local.title ? oneLine(local.title, 120) : summary.title;

  return {
    checkout,
    about: {
      agent: local.agent.name,
      ...(kept ? keptPlace(kept, checkout) : newPlace(ctx, found, checkout, before)),
      branch,
      commit,
      title: title ?? before?.title ?? null,
      prompt: summary.prompt ?? null,
      origin: parent ? parent.about.origin : (origin?.id ?? null),
    },
  };
}
