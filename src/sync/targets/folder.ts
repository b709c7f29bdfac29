import { lstatSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import pMap from 'p-map';
import type { FileSetChange } from '../../git/mirror.js';
import { errorCode, isMissing } from '../../system/errors.js';
import { namesIn, syncFolder, writeAtomically } from '../../system/files.js';
import type { TargetSpec } from './spec.js';
import {
  FILE_DEPTH,
  FILE_LIMIT,
  FORMAT_FILE,
  IRREGULAR,
  type Listing,
  type Read,
  SUBFOLDER,
  type Target,
  type View,
  viewOf,
} from './target.js';

const UNREADABLE = new Set<unknown>(['EIO', 'EACCES', 'EPERM', 'EBUSY', 'ETIMEDOUT', 'EDEADLK', 'UNKNOWN']);

/** Reads below a folder. It takes the listing's word that a path is a plain file. */
export function readBelow(root: string, listing: Listing): Read {
  return async (path) => {
    if ((listing.get(path) ?? IRREGULAR) === IRREGULAR) return undefined;
    return readFile(join(root, path)).catch((error: unknown) => {
      // A bad sector, or a cloud file that will not download, must not keep the other sessions from arriving.
      if (isMissing(error) || (path !== FORMAT_FILE && UNREADABLE.has(errorCode(error)))) return undefined;
      throw error;
    });
  };
}

/** A drive, a share, or a folder that another program carries between machines. */
export class FolderTarget implements Target {
  readonly keepsHistory = false;
  private readonly root: string;
  private listing: Listing = new Map();

  constructor(private readonly spec: TargetSpec) {
    const isRoot = namesIn(spec.location).includes(FORMAT_FILE);
    this.root = isRoot ? spec.location : join(spec.location, SUBFOLDER);
  }

  async look(): Promise<View> {
    this.listing = new Map();
    await this.walk([]);
    return viewOf(this.spec, this.listing);
  }

  reading<T>(_paths: string[], use: (read: Read) => Promise<T>): Promise<T> {
    return use(readBelow(this.root, this.listing));
  }

  async write({ remove, files }: FileSetChange): Promise<View> {
    for (const path of remove) await rm(join(this.root, path), { recursive: true, force: true });
    const folders = new Set<string>();
    const put = async ([path, bytes]: [string, Buffer]): Promise<void> => {
      await writeAtomically(join(this.root, path), bytes);
      folders.add(dirname(join(this.root, path)));
    };
    await pMap(files, put, { concurrency: 4 });
    // The drive may be pulled out as soon as dx says that it is done.
    await pMap(folders, syncFolder, { concurrency: 4 });
    return this.look();
  }

  private async walk(parts: string[]): Promise<void> {
    const path = join(this.root, ...parts);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory() && parts.length < FILE_DEPTH) {
      for (const name of namesIn(path)) await this.walk([...parts, name]);
      // Lets the lock's timer run, on a slow share.
      if (parts.length === 2) await setImmediate();
    } else if (stats) {
      const isPlain = stats.isFile() && stats.size <= FILE_LIMIT;
      this.listing.set(parts.join('/'), isPlain ? `${stats.size}:${stats.mtimeMs}` : IRREGULAR);
    }
  }
}
