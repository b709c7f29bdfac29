// Looks for a repo's clone on a machine where the user cannot first `cd` into it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { AGENT_NAMES, loadAgent } from '../agents/registry.js';
import { type Checkout, knownCheckouts } from '../git/checkout.js';
import { isSameRepo, type Repo } from '../git/identity.js';
import type { Context } from '../sessions/context.js';
import { isFolder, realPath } from '../system/files.js';
import { lastPart, relativeInside } from '../system/paths.js';

const DEPTH = 4;
const MOST_FOLDERS = 3000;
const HOLDS_NO_CLONE = /^(\.|node_modules$|Library$|AppData$)/;

function orNone<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch {
    // What cannot be read is not the user's clone.
    return [];
  }
}

/** The repos below a folder, the nearest first. */
function* reposBelow(top: string): Generator<string> {
  const queue = [{ folder: top, depth: 0 }];
  for (const { folder, depth } of queue) {
    if (depth > 0 && existsSync(join(folder, '.git'))) yield folder;
    else if (depth < DEPTH && queue.length < MOST_FOLDERS)
      for (const entry of orNone(() => readdirSync(folder, { withFileTypes: true })))
        if (entry.isDirectory() && !HOLDS_NO_CLONE.test(entry.name))
          queue.push({ folder: join(folder, entry.name), depth: depth + 1 });
  }
}

/** The folders in which a session ran on this machine, the latest first. */
async function foldersOf({ host, store }: Context, id: string): Promise<string[]> {
  const { about, snapshots } = store.session(id).state;
  if (!about || !AGENT_NAMES.includes(about.agent)) return [];
  const agent = await loadAgent(about.agent);
  const copies = await agent.find(host, id);
  const folders = new Set([about.cwd, ...snapshots.map((each) => each.about.cwd).toReversed()]);
  return [...folders].filter((cwd) => isFolder(cwd) && agent.copyAt(host, { id, cwd }, copies));
}

/**
 * The one in which the session `id` ran, else one that dx has seen, else one in the home folder. There git is run only
 * in those that mention the repo's name, or its remote's.
 */
export async function findClone(
  ctx: Context,
  { name, keys }: Repo,
  id: string | undefined,
): Promise<Checkout | undefined> {
  const names = [name, ...keys.map(lastPart)].map((each) => each.toLowerCase());
  const mentionsIt = (root: string): boolean =>
    [basename(root), ...orNone(() => [readFileSync(join(root, '.git', 'config'), 'utf8')])].some((text) =>
      names.some((each) => text.toLowerCase().includes(each)),
    );
  const own = id === undefined ? [] : await foldersOf(ctx, id);
  const known = knownCheckouts(ctx.host).flatMap((each) => (isSameRepo(each.keys, keys) ? [each.root] : []));
  function* candidates(): Generator<string> {
    // On a shared disk, dx may also have seen another machine's clone.
    const inHome = known.filter((root) => relativeInside(realPath(ctx.host.home), root) !== undefined);
    yield* [ctx.host.cwd, ...own, ...inHome, ...known];
    for (const root of reposBelow(ctx.host.home)) if (mentionsIt(root)) yield root;
  }
  for (const folder of candidates()) {
    const checkout = await ctx.checkout(folder).catch(() => {});
    if (checkout && isSameRepo(checkout.keys, keys)) return checkout;
  }
  return undefined;
}
