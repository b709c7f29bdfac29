import { dirname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import pRetry from 'p-retry';
import lockfile from 'proper-lockfile';
import { DxError, errorCode } from './errors.js';
import { makeFolder } from './files.js';

/** A holder refreshes its lock every second, so this is how long a killed process delays the next one. */
export const STALE_MS = 4000;

export class LockTaken extends DxError {}

/** ENOENT means that another waiter removed the same stale lock first. */
const isTaken = (error: unknown): boolean => ['ELOCKED', 'ENOENT'].includes(errorCode(error) ?? '');

/**
 * Runs `work` while holding the lock `<path>.lock`. A holder that sleeps loses the lock without knowing,
 * so the lock only prevents wasted work: whatever it guards must also be safe without it.
 */
export async function withLock<T>(path: string, work: () => Promise<T>, patienceMs = 60_000): Promise<T> {
  await makeFolder(dirname(path));
  const options = { realpath: false, stale: STALE_MS, update: 1000, onCompromised: (): void => {} };
  // proper-lockfile's own retries would also wait out a full or read-only disk.
  const release = await pRetry(() => lockfile.lock(path, options), {
    retries: Infinity,
    maxRetryTime: patienceMs,
    minTimeout: 5,
    maxTimeout: 100,
    randomize: true,
    shouldRetry: ({ error }) => isTaken(error),
  }).catch((error: unknown) => {
    throw isTaken(error)
      ? new LockTaken(`Another dx still holds ${path}.lock; try again when it is done.`)
      : error;
  });
  return work().finally(() => release().catch(() => {}));
}

/** For long loops of synchronous reads: it yields now and then, so that the timer which keeps a lock fresh can run. */
export async function* yielding<T>(items: Iterable<T>): AsyncGenerator<T> {
  let taken = 0;
  for (const item of items) {
    if (++taken % 64 === 0) await setImmediate();
    yield item;
  }
}
