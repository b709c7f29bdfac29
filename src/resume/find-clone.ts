// Looks for a repo's clone on a machine where the user cannot first `cd` into it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Checkout, knownCheckouts } from '../git/checkout.js';
import { isSameRepo, type Repo } from '../git/identity.js';
import type { Context } from '../sessions/context.js';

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

/** One that dx has seen, else one in the home folder. Git is run only in those that mention the repo's name. */
export async function findClone(ctx: Context, { name, keys }: Repo): Promise<Checkout | undefined> {
  const mentionsIt = (root: string): boolean =>
    [basename(root), ...orNone(() => [readFileSync(join(root, '.git', 'config'), 'utf8')])].some((text) =>
      text.toLowerCase().includes(name.toLowerCase()),
    );
  function* candidates(): Generator<string> {
    yield ctx.host.cwd;
    for (const known of knownCheckouts(ctx.host)) if (isSameRepo(known.keys, keys)) yield known.root;
    for (const root of reposBelow(ctx.host.home)) if (mentionsIt(root)) yield root;
  }
  for (const folder of candidates()) {
    const checkout = await ctx.checkout(folder).catch(() => {});
    if (checkout && isSameRepo(checkout.keys, keys)) return checkout;
  }
  return undefined;
}
