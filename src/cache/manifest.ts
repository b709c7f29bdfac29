import { join } from 'node:path';
import { namesIn } from '../system/files.js';
import type { Host } from '../system/host.js';
import { readSealed, writeSealed } from './folder.js';
import type { PartLocation } from './packs.js';

export const MANIFEST = 'manifest';

/** How far a cache has read one of a session's files. */
export interface FileCursor {
  path: string;
  size: number;
  /** Of the chunks up to `size`. */
  digest: string;
  /** The end of the last line that could be read: a subagent's file may stop in the middle of one. */
  next: number;
  /** The time and id of the prompt that began the turn under way. */
  turn?: [at: string, id: string];
  /** See `Branches.tip`. */
  tip?: string;
  /** The offsets of the records that were rewound. */
  rewound: number[];
  /** The number of the first head that has the file. */
  head: number;
}

/** What a cache holds of one session. */
interface CachedSession {
  /** The session's version in the index when it was read. */
  version: string;
  /** When the session was first saved. What a fork repeats belongs to the older session. */
  savedAt: string;
  cursors: FileCursor[];
  parts: PartLocation[];
}

export type Manifest = Map<string, CachedSession>;

/** The sessions whose packs are all there; none if the manifest is missing, damaged or another build's. */
export function readManifest(host: Host, folder: string): Manifest {
  const entries: [string, CachedSession][] = JSON.parse(
    readSealed(join(folder, MANIFEST), host.self.build) ?? '[]',
  );
  const packs = new Set(namesIn(folder));
  return new Map(entries.filter(([, { parts }]) => parts.every(([pack]) => packs.has(pack))));
}

export const writeManifest = (host: Host, folder: string, manifest: Manifest): Promise<void> =>
  writeSealed(join(folder, MANIFEST), host.self.build, JSON.stringify([...manifest]));
