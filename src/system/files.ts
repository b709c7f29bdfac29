import {
  type Dirent,
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { mkdir, mkdtemp, open, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import pRetry from 'p-retry';
import { DxError, errorCode, isMissing, isUnwritable } from './errors.js';

export type Content = string | Uint8Array | AsyncIterable<Uint8Array>;

function ifPresent<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export const readIfPresent = (path: string): Buffer | undefined => ifPresent(() => readFileSync(path));

export const statIfPresent = (path: string): Stats | undefined =>
  ifPresent(() => statSync(path, { throwIfNoEntry: false }));

/** The names in a folder; none if it does not exist. */
export const namesIn = (folder: string): string[] => ifPresent(() => readdirSync(folder)) ?? [];

export const entriesIn = (folder: string): Dirent[] =>
  ifPresent(() => readdirSync(folder, { withFileTypes: true })) ?? [];

/** The path with symlinks resolved, or as given if that cannot be done: it may be any text from a transcript. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** False too for a path that is malformed or out of reach. */
export const isFolder = (path: string): boolean => existsSync(path) && !!statIfPresent(path)?.isDirectory();

/** Regular files below a folder, as sorted relative paths with `/`. Symlinks are not followed. */
export function filesBelow(folder: string, prefix = ''): string[] {
  return entriesIn(folder)
    .flatMap((entry) => {
      if (entry.isDirectory()) return filesBelow(join(folder, entry.name), `${prefix}${entry.name}/`);
      return entry.isFile() ? [prefix + entry.name] : [];
    })
    .toSorted();
}

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true, mode: 0o700 }).catch(async (error: unknown) => {
    if (errorCode(error) !== 'ENOENT' || dirname(path) === path) throw error;
    // Node's recursive mkdir reports a read-only or full disk as a missing file. A plain one tells the cause.
    await makeFolder(dirname(path));
    await mkdir(path, { mode: 0o700 }).catch((cause: unknown) => {
      throw isUnwritable(cause) ? cause : error;
    });
  });
}

/** Windows refuses to rename over a file that another process, often a virus scanner, has open. */
export function renameOver(from: string, to: string): Promise<void> {
  const isBusy = (error: unknown): boolean => ['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error) ?? '');
  return pRetry(() => rename(from, to), {
    retries: 7,
    minTimeout: 8,
    shouldRetry: ({ error }) => isBusy(error),
  }).catch((error: unknown) => {
    if (process.platform !== 'win32' || !isBusy(error)) throw error;
    const message = `Another program has ${to} open, or it is read-only; close it there, then try again`;
    throw Object.assign(new DxError(message), { code: errorCode(error) });
  });
}

/** Runs `use` with a private folder that is removed afterwards. */
export async function withTempFolder<T>(use: (folder: string) => Promise<T>, parent = tmpdir()): Promise<T> {
  const folder = await mkdtemp(join(realPath(parent), 'dx-'));
  return use(folder).finally(() => rm(folder, { recursive: true, force: true, maxRetries: 3 }));
}

/** Makes a folder's entries durable. Windows and some network file systems cannot, and need not. */
export async function syncFolder(path: string): Promise<void> {
  await open(path, 'r')
    .then((folder) => folder.sync().finally(() => folder.close()))
    .catch((error: unknown) => {
      if (!['EISDIR', 'EPERM', 'EINVAL', 'ENOTSUP'].includes(errorCode(error) ?? '')) throw error;
    });
}

export const isTemporary = (name: string): boolean => name.endsWith('.dx-tmp');

interface WriteOptions {
  mode?: number;
  /** True to keep the umask from narrowing `mode`. */
  exactMode?: boolean;
  /** False for caches, which are not worth an fsync. */
  durable?: boolean;
  /** Runs when the content is complete but not yet in place. Throwing leaves the old file. */
  beforeRename?: (temporary: string) => Promise<void> | void;
}

/** Writes a file so that a reader, or a kill at any instant, sees all of the old content or all of the new. */
export async function writeAtomically(
  path: string,
  content: Content,
  options: WriteOptions = {},
): Promise<void> {
  const { mode = 0o600, exactMode, durable = true, beforeRename } = options;
  const unique = `${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
  const temporary = join(dirname(path), `.${basename(path).slice(0, 16)}.${unique}.dx-tmp`);
  const file = await open(temporary, 'wx', mode).catch(async (error: unknown) => {
    if (!isMissing(error)) throw error;
    await makeFolder(dirname(path));
    return open(temporary, 'wx', mode);
  });
  try {
    try {
      if (typeof content === 'string' || content instanceof Uint8Array) await file.writeFile(content);
      else for await (const block of content) await file.writeFile(block);
      if (exactMode) await file.chmod(mode);
      if (durable) await file.sync();
    } finally {
      await file.close();
    }
    await beforeRename?.(temporary);
    await renameOver(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}

/** True if a second write could follow within one tick of the file system's clock, and leave the times as they are. */
export const isFresh = ({ ctimeMs }: Stats, now: number): boolean =>
  Math.abs(now - ctimeMs) < (ctimeMs % 1000 === 0 ? 2000 : 20);
