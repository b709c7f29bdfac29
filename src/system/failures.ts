import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { errorMessage } from './errors.js';
import { namesIn, readIfPresent, writeAtomically } from './files.js';
import type { Host } from './host.js';
import { asObject, parseJson } from './json.js';

/** The last failure of one kind of background work, which has no terminal to report to. */
export interface Failure {
  job: string;
  at: string;
  message: string;
}

const folder = (host: Host): string => join(host.dxHome, 'failures');

export async function recordFailure(host: Host, job: string, error: unknown): Promise<void> {
  const failure = { at: host.now().toISOString(), message: errorMessage(error) };
  // The failure may be a full disk, and then there is nowhere to note it.
  await writeAtomically(join(folder(host), job), JSON.stringify(failure), { durable: false }).catch(() => {});
}

export async function clearFailure(host: Host, job: string): Promise<void> {
  await rm(join(folder(host), job), { force: true });
}

export function listFailures(host: Host): Failure[] {
  return namesIn(folder(host)).flatMap((job) => {
    const { at, message } = asObject(parseJson(readIfPresent(join(folder(host), job))));
    return typeof at === 'string' && typeof message === 'string' ? [{ job, at, message }] : [];
  });
}

/** Jobs that failed for one cause, such as a pull and a push while offline, become one failure. */
export function byMessage(failures: Failure[]): Failure[] {
  const merged = new Map<string, Failure>();
  for (const { job, at, message } of failures) {
    const other = merged.get(message);
    merged.set(message, { job: other ? `${other.job} and ${job}` : job, at, message });
  }
  return [...merged.values()];
}
