// When this machine last pulled, and whether automatic syncs fail: what tells a current store from a stale one.
import { listFailures } from '../system/failures.js';
import { readIfPresent, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';
import { oneLine } from '../system/text.js';
import { ago } from '../system/time.js';
import { syncPath } from './choices.js';

export const PULL_JOB = 'sync pull';
export const PUSH_JOB = 'sync push';

export const notePull = (host: Host): Promise<void> =>
  writeAtomically(syncPath(host, 'pulled'), host.now().toISOString(), { durable: false });

export function lastPull(host: Host): string | undefined {
  const text = readIfPresent(syncPath(host, 'pulled'))?.toString() ?? '';
  return Number.isNaN(Date.parse(text)) ? undefined : text;
}

export function lastPullInWords(host: Host): string {
  const at = lastPull(host);
  return at ? `last pull ${ago(at, host.now())}` : 'never pulled';
}

/** Undefined unless the last automatic pull failed. */
export function failedPullInWords(host: Host): string | undefined {
  const failure = listFailures(host).find(({ job }) => job === PULL_JOB);
  return (
    failure &&
    `Pull failed (${lastPullInWords(host)}), so newer turns may be missing: ${oneLine(failure.message)}`
  );
}
