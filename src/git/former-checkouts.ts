// The repos that once were at a path where another is now, as when dev containers mount each at `/workspace`.
import { join } from 'node:path';
import * as v from 'valibot';
import { namesIn, readIfPresent, statIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { parseJson } from '../system/json.js';
import { isFolderKey, isSameRepo } from './identity.js';

/** It was surely there at `seen`, and surely gone by `until`. Both are epoch milliseconds. */
const former = v.object({ root: v.string(), keys: v.array(v.string()), seen: v.number(), until: v.number() });

export type FormerCheckout = v.InferOutput<typeof former>;

const folder = ({ dxHome }: Host): string => join(dxHome, 'former-checkouts');

/** The latest first. */
export const formerCheckouts = (host: Host): FormerCheckout[] =>
  namesIn(folder(host))
    .map((name) => parseJson(readIfPresent(join(folder(host), name))))
    .filter((value) => v.is(former, value))
    .toSorted((a, b) => b.until - a.until);

/** When git made this clone, or 0. Git writes `description` once, and its time survives a move to another disk. */
export const clonedAt = (commonDir: string): number =>
  Math.min(
    statIfPresent(join(commonDir, 'description'))?.mtimeMs ?? 0,
    statIfPresent(commonDir)?.birthtimeMs || Infinity,
  );

/** Call it before the record of a checkout at `knownPath` is replaced. */
export async function keepIfReplaced(
  host: Host,
  knownPath: string,
  before: { root: string; keys: string[] },
  now: { commonDir: string; keys: string[] },
): Promise<void> {
  const keys = before.keys.filter((key) => !isFolderKey(key));
  if (keys.length === 0 || isSameRepo(keys, now.keys)) return;
  const seen = statIfPresent(knownPath)?.mtimeMs ?? 0;
  const cloned = clonedAt(now.commonDir);
  const until = cloned >= seen ? cloned : host.now().getTime();
  await writeAtomically(
    join(folder(host), sha256(before.root, keys.join()).slice(0, 32)),
    JSON.stringify({ root: before.root, keys, seen, until }),
  );
}
