// Brings a cache up to date with the store.
import type { Row } from '../store/rows.js';
import { isUnwritable } from '../system/errors.js';
import type { Host } from '../system/host.js';
import type { Reporter } from '../system/reporter.js';
import { byteSize, shortId } from '../system/text.js';
import { type Indexer, type IndexResult, type IndexSession, startThreads } from './indexers.js';
import { readManifest } from './manifest.js';
import { CacheDamaged, type PartLocation } from './packs.js';
import { SessionCache } from './session-cache.js';

const CHECKPOINT_MS = 3000;

interface Update {
  host: Host;
  report: Reporter;
  indexer: Indexer;
  /** The sessions that are wanted. */
  rows: Row[];
  /** The ids of all that are not dropped. */
  live: ReadonlySet<string>;
}

/** Reads what the sessions have gained, and saves now and then, so that Ctrl+C loses little. */
async function readChanges(cache: SessionCache, { host, report, indexer, rows }: Update): Promise<void> {
  const { entries, packs } = cache;
  const unread = ({ id, bytes }: Row): number =>
    Math.max(0, bytes - (entries.get(id)?.cursors.reduce((sum, { size }) => sum + size, 0) ?? 0));
  // The largest go first, so that the threads finish together.
  const queue = cache.staleAmong(rows).toSorted((a, b) => unread(a) - unread(b));
  const total = queue.reduce((sum, row) => sum + unread(row), 0);
  let done = 0;
  let nextCheckpoint = performance.now() + CHECKPOINT_MS;

  const work = async (index: IndexSession): Promise<void> => {
    for (let row = queue.pop(); row; row = queue.pop()) {
      const { id, version } = row;
      const old = entries.get(id);
      const parts: PartLocation[] = [];
      let result: IndexResult = {};
      for await (const message of index({ id, cursors: old?.cursors ?? [] })) {
        if ('header' in message) parts.push(packs.add(message));
        else result = message;
        report.progress(`Reading new turns: ${byteSize(done)} of ${byteSize(total)}`);
      }
      done += unread(row);
      const { read, problem } = result;
      if (problem) {
        cache.unreadable.push(id);
        report.warn(`Left out ${old || read ? 'the newest turns of ' : ''}${shortId(id)}: ${problem}`);
      }
      if (!read) continue;
      const { fromStart, ...rest } = read;
      const kept = fromStart ? [] : (old?.parts ?? []);
      entries.set(id, { ...rest, version: problem ? '' : version, parts: [...kept, ...parts] });
      if (!cache.writable || performance.now() < nextCheckpoint) continue;
      nextCheckpoint = performance.now() + CHECKPOINT_MS;
      await cache.save();
    }
  };
  const threads = startThreads(host, indexer, queue.length, total);
  try {
    await Promise.all(threads.map(({ index }) => work(index)));
  } finally {
    queue.length = 0;
    await Promise.all(threads.map(({ close }) => close?.()));
  }
}

async function refresh(cache: SessionCache, update: Update, fromNothing: boolean): Promise<void> {
  const { host, report, rows, live } = update;
  if (!fromNothing) cache.entries = readManifest(host, cache.folder);
  const gone = (): string[] => [...cache.entries.keys()].filter((id) => !live.has(id));
  if (cache.staleAmong(rows).length + gone().length === 0) return;
  if (!cache.writable) return readChanges(cache, update);
  const waiting = setInterval(() => report.progress('Waiting for another dx to read new turns'), 500);
  await cache
    .edit(() => {
      clearInterval(waiting);
      if (fromNothing) cache.entries.clear();
      for (const id of gone()) cache.entries.delete(id);
      return readChanges(cache, update);
    })
    .finally(() => clearInterval(waiting));
}

/** Runs `use` on a cache that is up to date for the wanted sessions. It may be run again. */
export async function withCache<T>(update: Update, use: (cache: SessionCache) => T | Promise<T>): Promise<T> {
  let writable = true;
  // The first failure may only mean that another dx has rewritten a pack. After the second, the cache is built anew.
  for (let failures = 0; ;) {
    const cache = new SessionCache(update.host, update.indexer.name, writable && failures < 3);
    try {
      await refresh(cache, update, failures >= 2);
      return await use(cache);
    } catch (error) {
      if (error instanceof CacheDamaged && failures < 3) failures++;
      else if (isUnwritable(error) && writable) writable = false;
      else throw error;
    } finally {
      cache.packs.close();
    }
  }
}
