// Coalesces automatic pushes: one runs, one waits, and any other leaves its work to the one that waits.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cachePath } from '../cache/folder.js';
import { isOnThisMachine, type TargetSpec } from '../sync/targets/spec.js';
import { statIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { LockTaken, STALE_MS, withLock } from '../system/lock.js';

/** GitHub advises at most six pushes a minute to one repo. */
const HOSTED_GAP_MS = 15_000;

const PATIENCE_MS = 3600_000;

/** Runs `push`, which says whether it changed the target, unless another dx is about to push anyway. */
export async function inTurn(
  host: Host,
  spec: TargetSpec,
  push: () => Promise<boolean>,
  gapMs = HOSTED_GAP_MS,
): Promise<void> {
  const base = join(cachePath(host, 'sync'), `auto-${sha256(spec.label).slice(0, 16)}`);
  const [waiting, running, pushed] = [`${base}-waiting`, `${base}-running`, `${base}-pushed`];
  const run = async (started: () => void): Promise<void> => {
    const since = Date.now() - (statIfPresent(pushed)?.mtimeMs ?? 0);
    if (!isOnThisMachine(spec) && Math.abs(since) < gapMs) await sleep(gapMs - Math.max(0, since));
    started();
    if (await push()) await writeAtomically(pushed, '', { durable: false });
  };
  let done: Promise<void> | undefined;
  const wait = (): Promise<void> =>
    new Promise((started) => {
      done = withLock(running, () => run(started), PATIENCE_MS);
      done.catch(() => started());
    });
  // Long enough to tell a dx that waits from one that was killed.
  await withLock(waiting, wait, STALE_MS + 1500).catch((error: unknown) => {
    if (!(error instanceof LockTaken)) throw error;
  });
  await done;
}
