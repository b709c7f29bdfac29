// Keeps what can be rebuilt without the network within `cache_limit`. No reader minds a piece going at any instant.
import { lstatSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import {
  filesBelow,
  isTemporary,
  makeFolder,
  namesIn,
  readIfPresent,
  statIfPresent,
} from '../system/files.js';
import { isUnwritable } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { LockTaken, withLock } from '../system/lock.js';
import { isAlive } from '../system/processes.js';
import { bytesAt, totalBytes } from '../system/sizes.js';
import { cachePath, cacheRoot } from './folder.js';
import { VIEWER_LIST } from './forget.js';
import { MANIFEST } from './manifest.js';

/** What is evicted as one. */
interface Piece {
  path: string;
  bytes: number;
  usedAt: number;
  /** Whoever changes it holds this lock. */
  lock?: string;
  isBusy?: boolean;
}

/** A file that is being written, or that an adapter has just named to its caller, is left for so long. */
const BUSY_MS = 10 * 60_000;

/** After this long the pid in a hold's name is more likely another process's. */
const HOLD_LIFE_MS = 6 * 3600_000;

const timeOf = (path: string): number => lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const pathsIn = (folder: string): string[] => namesIn(folder).map((name) => join(folder, name));
const pieceAt = (path: string, usedAt = timeOf(path)): Piece => ({ path, bytes: bytesAt(path), usedAt });
const isFresh = (path: string): boolean => Math.abs(Date.now() - timeOf(path)) < BUSY_MS;

/** Its time is when the viewer was last built. It holds the viewer's size, which takes thousands of files to add up. */
const viewerMark = (host: Host): string => join(cachePath(host, 'limit'), 'viewer');

const ownHold = (host: Host): string => `${viewerMark(host)}.${process.pid}`;

/** Keeps the viewer whole while this command builds it, and through its own eviction, as the user is about to read it. */
export async function holdViewer(host: Host): Promise<void> {
  await withLock(cachePath(host, 'limit'), async () => {
    await makeFolder(cachePath(host, 'limit'));
    writeFileSync(viewerMark(host), readIfPresent(viewerMark(host)) ?? '', { mode: 0o600 });
    writeFileSync(ownHold(host), '', { mode: 0o600 });
  }).catch((error: unknown) => {
    if (!isUnwritable(error)) throw error;
  });
}

/** For whoever holds the viewer and is about to add to it. */
export function forgetViewerSize(host: Host): void {
  if (statIfPresent(ownHold(host))) writeFileSync(viewerMark(host), '');
}

function viewerHolders(host: Host): number[] {
  return pathsIn(cachePath(host, 'limit')).flatMap((path) => {
    const pid = Number(/viewer\.(\d+)$/.exec(path)?.[1]);
    if (isAlive(pid) && Date.now() - timeOf(path) < HOLD_LIFE_MS) return [pid];
    if (pid) rmSync(path, { force: true });
    return [];
  });
}

/** Conversations go one by one, so that a viewer which is open keeps its list and as many of them as fit. */
function viewerPieces(host: Host, folder: string): Piece[] {
  const usedAt = timeOf(viewerMark(host)) || timeOf(folder);
  const isBusy = viewerHolders(host).length > 0;
  const list = join(folder, VIEWER_LIST);
  const listed =
    readIfPresent(list)
      ?.toString()
      .matchAll(/"folder":"([\w.-]+)"/g) ?? [];
  const rank = new Map([...listed].map(([, name = ''], index) => [join(dirname(list), name), index]));
  const pages = pathsIn(dirname(list))
    .filter((path) => /\.[0-9a-f]{12}$/.test(path))
    .toSorted((a, b) => (rank.get(b) ?? rank.size) - (rank.get(a) ?? rank.size))
    .map((path) => pieceAt(path, usedAt));
  const rest = { path: folder, usedAt, bytes: bytesAt(folder) - totalBytes(pages) };
  return [...pages, rest].map((piece) => ({ ...piece, isBusy }));
}

/** A manifest passes over the sessions whose packs are gone, so a cache larger than the limit keeps what fits. */
function packPieces(_host: Host, folder: string): Piece[] {
  const manifest = join(folder, MANIFEST);
  const packs = pathsIn(folder).filter((path) => path !== manifest);
  // The newest packs go first: otherwise each run would push out the part that the last one kept.
  return [...packs.toSorted((a, b) => timeOf(b) - timeOf(a)), manifest].map((path) => ({
    ...pieceAt(path, timeOf(manifest)),
    lock: folder,
  }));
}

function filePieces(path: string, mayBeBusy: (file: string) => boolean): Piece[] {
  const files = statIfPresent(path)?.isDirectory()
    ? filesBelow(path).map((name) => join(path, name))
    : [path];
  return files.map((file) => ({ ...pieceAt(file), isBusy: mayBeBusy(file) && isFresh(file) }));
}

/** Any other cache is taken for files that each stand alone. */
const PIECES = new Map<string, (host: Host, path: string) => Piece[]>([
  ['edits', packPieces],
  ['search', packPieces],
  ['stats', packPieces],
  ['viewer', viewerPieces],
  ['agents', (_host, path) => filePieces(path, () => true)],
]);

/** `sync` takes the network to rebuild, and `checkouts`, from the first release, cannot be. */
const UNCOUNTED = /^(sync|checkouts|limit)$|\.lock$/;

const countedNames = (host: Host): string[] =>
  namesIn(cacheRoot(host.dxHome)).filter((name) => !UNCOUNTED.test(name));

/** The bytes that count towards the limit. */
export function cacheBytes(host: Host, viewerBytes = 0): number {
  const bytesOf = (name: string): number =>
    (name === 'viewer' && viewerBytes) || bytesAt(join(cacheRoot(host.dxHome), name));
  return countedNames(host).reduce((sum, name) => sum + bytesOf(name), 0);
}

/** A folder is renamed first, so that a kill cannot leave half of one that looks whole. */
async function remove(host: Host, path: string): Promise<void> {
  if (!statIfPresent(path)?.isDirectory()) return rm(path, { force: true });
  const evicted = join(cacheRoot(host.dxHome), 'evicted');
  await rm(evicted, { recursive: true, force: true });
  await rename(path, evicted);
  await rm(evicted, { recursive: true, force: true });
}

async function evict(host: Host, limit: number): Promise<void> {
  const pieces = countedNames(host).flatMap((name) => {
    const path = join(cacheRoot(host.dxHome), name);
    return PIECES.get(name)?.(host, path) ?? filePieces(path, isTemporary);
  });
  let excess = totalBytes(pieces) - limit;
  for (const { path, bytes, lock, isBusy } of pieces.toSorted((a, b) => a.usedAt - b.usedAt)) {
    if (excess <= 0) return;
    if (isBusy) continue;
    try {
      await (lock ? withLock(lock, () => remove(host, path), 0) : remove(host, path));
      excess -= bytes;
    } catch (error) {
      if (!(error instanceof LockTaken) && !isUnwritable(error)) throw error;
    }
  }
}

function noteViewerSize(host: Host, bytes: number): void {
  const mark = viewerMark(host);
  const before = statIfPresent(mark);
  if (!before) return;
  writeFileSync(mark, `${bytes}`);
  utimesSync(mark, before.atime, before.mtime);
}

/** Evicts the least recently used. It waits for nobody: whoever is busy with a cache runs this afterwards too. */
export async function keepWithin(host: Host, limit: number): Promise<void> {
  const noted = (): string | undefined => readIfPresent(viewerMark(host))?.toString();
  const viewerBytes = (): number => Number(noted()) || bytesAt(cachePath(host, 'viewer'));
  if (noted() !== '' && !statIfPresent(ownHold(host)) && cacheBytes(host, viewerBytes()) <= limit) return;
  const work = async (): Promise<void> => {
    const isAlone = viewerHolders(host).every((pid) => pid === process.pid);
    const before = viewerBytes();
    const isOver = cacheBytes(host, before) > limit;
    if (isOver) await evict(host, limit);
    rmSync(ownHold(host), { force: true });
    if (isAlone) noteViewerSize(host, isOver ? bytesAt(cachePath(host, 'viewer')) : before);
  };
  await withLock(cachePath(host, 'limit'), work, 0).catch((error: unknown) => {
    if (!(error instanceof LockTaken) && !isUnwritable(error)) throw error;
  });
}
