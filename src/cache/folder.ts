// `~/.dx/cache`. Deleting it changes no answer: all of it can be derived or fetched again.
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { readIfPresent, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';

/** `sync` holds copies of targets. The rest is derived from sessions, and sealed with the build that derived it. */
export type CacheName =
  | 'agents'
  | 'diffs'
  | 'edits'
  | 'limit'
  | 'matches'
  | 'records'
  | 'search'
  | 'stamps'
  | 'stats'
  | 'sync'
  | 'viewer';

export const cacheRoot = (dxHome: string): string => join(dxHome, 'cache');

export const cachePath = ({ dxHome }: Pick<Host, 'dxHome'>, name: CacheName): string =>
  join(cacheRoot(dxHome), name);

/** A file's time is when it was last used, which is the order of eviction. Access times are often turned off. */
function markUsed(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // It was evicted meanwhile, or the disk is read-only.
  }
}

const checksum = (seal: string, content: Buffer): string =>
  crc32(content, crc32(seal)).toString(16).padStart(8, '0');

/** Undefined if the file is missing, is damaged, or was written under another seal. */
export function readSealed(path: string, seal: string): string | undefined {
  const bytes = readIfPresent(path);
  const isSound = bytes && bytes.toString('latin1', 0, 8) === checksum(seal, bytes.subarray(8));
  if (isSound) markUsed(path);
  return isSound ? bytes.toString('utf8', 8) : undefined;
}

export function writeSealed(path: string, seal: string, text: string): Promise<void> {
  const content = Buffer.from(text);
  return writeAtomically(path, Buffer.concat([Buffer.from(checksum(seal, content)), content]), {
    durable: false,
  });
}
