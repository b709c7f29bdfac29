// Whether the repo that is at a path now is the one that a session's turns found there.
import type { Checkout } from '../git/checkout.js';
import { clonedAt, type FormerCheckout, formerCheckouts } from '../git/former-checkouts.js';
import { isHosted, isSameRepo, type Repo } from '../git/identity.js';
import { describeObjects, offline } from '../git/objects.js';
import type { Visit } from '../store/records.js';
import { realPath } from '../system/files.js';
import type { Host } from '../system/host.js';
import { lastPart, relativeInside } from '../system/paths.js';

/** What the agent recorded of the repo in a folder. */
export interface Marks {
  remote?: string;
  commits?: string[];
}

/** When some turns were made, in epoch milliseconds. */
export interface Period {
  began: number;
  ended: number;
}

function repoFrom({ root, keys }: FormerCheckout): Repo {
  const remote = keys.find((key) => key.includes('/')) ?? null;
  return { name: lastPart(remote && isHosted(remote) ? remote : root), remote, keys };
}

/** An import asks about the same commits for session after session. */
const seenIn = new WeakMap<Checkout, Set<string>>();

/** Undefined if the marks do not tell. A remote alone never rules a repo out, as repos are renamed and forked. */
export async function fitsMarks(
  checkout: Checkout,
  { remote, commits = [] }: Marks,
): Promise<boolean | undefined> {
  const { git, keys, commit } = checkout;
  const seen = seenIn.get(checkout) ?? new Set();
  seenIn.set(checkout, seen);
  if (remote && keys.includes(remote)) return true;
  if (commits.some((start) => seen.has(start) || commit?.startsWith(start))) return true;
  if (commits.length === 0) return undefined;
  const found = await describeObjects(offline(git), `${commits.join('\n')}\n`).catch(() => []);
  const shas = found.flatMap(({ type, sha }) => (type === 'commit' ? [sha] : []));
  for (const start of commits) if (shas.some((sha) => sha.startsWith(start))) seen.add(start);
  return shas.length > 0;
}

/** The other repos that may have been at a folder since `began`, the earliest first. */
function formerAt(host: Host, folder: string, now: Checkout | undefined, began: number): FormerCheckout[] {
  return formerCheckouts(host)
    .filter(
      ({ root, keys, until }) =>
        began < until &&
        relativeInside(root, realPath(folder)) !== undefined &&
        !isSameRepo(keys, now?.keys ?? []),
    )
    .toReversed();
}

/** The repo that was at a checkout's path in that period, if the checkout was only made afterwards. */
export function tookPathAfter(host: Host, checkout: Checkout, { ended }: Period): Repo | undefined {
  if (clonedAt(checkout.commonDir) <= ended) return undefined;
  const [former] = formerAt(host, checkout.root, checkout, ended);
  return former && repoFrom(former);
}

/**
 * The repos that turns may have found in a folder, apart from the one that is there now. One with no keys stands for
 * a repo of which nothing is known. `marks` are given for a folder in which the session ran.
 */
export async function earlierVisits(
  host: Host,
  folder: string,
  now: Checkout | undefined,
  { began, ended }: Period,
  marks: Marks | undefined,
): Promise<Visit[]> {
  const fits = now && marks && (await fitsMarks(now, marks));
  const isOthers = !!now && !!marks && !(fits ?? clonedAt(now.commonDir) <= ended);
  const how = isOthers ? undefined : 'maybe';
  const visits = formerAt(host, folder, now, began)
    .filter(({ seen }) => !fits || began < seen)
    .map((former): Visit => ({ cwd: former.root, repo: repoFrom(former).name, keys: former.keys, how }));
  if (now && !fits && marks?.remote)
    visits.push({ cwd: folder, repo: lastPart(marks.remote), keys: [marks.remote], how });
  return isOthers && visits.length === 0 ? [{ cwd: folder, repo: null, keys: [], how: 'maybe' }] : visits;
}
