// Fills a cache from sessions, on this thread or on several.
import { on } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parentPort, Worker, workerData } from 'node:worker_threads';
import type { Host } from '../system/host.js';
import type { FileCursor } from './manifest.js';
import type { CachePart } from './packs.js';

/** A thread takes about as long to start and warm up as this takes to read. */
const BYTES_PER_THREAD = 16 * 2 ** 20;
const MOST_THREADS = 4;

interface IndexJob {
  id: string;
  cursors: FileCursor[];
}

export interface IndexResult {
  /** Absent if nothing could be read. With `fromStart`, the session's earlier parts no longer hold. */
  read?: { fromStart: boolean; savedAt: string; cursors: FileCursor[] };
  /** Why some or all of the session was left out. */
  problem?: string;
}

/** Gives the parts that a cache lacks of one session, and last of all its result. It never throws. */
export type IndexSession = (job: IndexJob) => AsyncIterable<CachePart | IndexResult>;

export interface Indexer {
  /** Names its cache, and `<name>.worker.ts`, which serves it. */
  name: 'edits' | 'search' | 'stats';
  open: (host: Host) => IndexSession;
}

interface Thread {
  index: IndexSession;
  close?: () => Promise<unknown>;
}

/** The whole work of a worker's file. */
export function serveIndexer({ open }: Indexer): void {
  const index = open({ ...workerData, now: () => new Date() });
  parentPort?.on('message', async (job: IndexJob) => {
    for await (const message of index(job)) parentPort?.postMessage(message);
  });
}

function startWorker({ now: _now, ...host }: Host, { name }: Indexer): Thread {
  const worker = new Worker(join(host.self.root, 'dist', `${name}.worker.js`), { workerData: host });
  const messages = on(worker, 'message');
  async function* index(job: IndexJob): AsyncGenerator<CachePart | IndexResult> {
    worker.postMessage(job);
    for (;;) {
      const message: CachePart | IndexResult = (await messages.next()).value[0];
      yield message;
      if (!('header' in message)) return;
    }
  }
  return { index, close: () => worker.terminate() };
}

/** As many threads as pay for so many sessions and bytes. */
export function startThreads(host: Host, indexer: Indexer, sessions: number, bytes: number): Thread[] {
  const threads = Math.min(
    MOST_THREADS,
    availableParallelism(),
    sessions,
    Math.floor(bytes / BYTES_PER_THREAD),
  );
  return threads > 1
    ? Array.from({ length: threads }, () => startWorker(host, indexer))
    : [{ index: indexer.open(host) }];
}
