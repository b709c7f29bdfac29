// What the adapters do alike with an agent's own files.
import { closeSync, openSync, readSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { SubagentFile } from '../conversation/events.js';
import { SESSION_ID } from '../store/format.js';
import { isMissing } from '../system/errors.js';
import { filesBelow, isTemporary, statIfPresent, writeAtomically } from '../system/files.js';
import type { LocalSession, SavedFile, Stray } from './agent.js';
import { LocalFile } from './local-file.js';

/** The session that a file holds; none if the file is gone or the id is unfit for the store. */
export function sessionInFile(id: string | undefined, path: string): LocalSession[] {
  const stats = id && SESSION_ID.test(id) ? statIfPresent(path) : undefined;
  if (!id || !stats?.isFile()) return [];
  return [{ id, location: path, stamp: `${stats.size}:${stats.mtimeMs}`, modifiedAt: stats.mtimeMs }];
}

/** The files, other than hidden and temporary ones, that are not among those `taken`. */
export function straysAmong(paths: string[], taken: Iterable<string>): Stray[] {
  const known = new Set(taken);
  return paths
    .filter((path) => !known.has(path) && !basename(path).startsWith('.') && !isTemporary(path))
    .map((path) => ({ path, reason: 'not named or laid out as a session that dx knows' }));
}

export const pathsBelow = (folder: string): string[] => filesBelow(folder).map((path) => join(folder, path));

/** The first bytes of a file as text; empty if it is gone. */
export function readStart(path: string, length = 4096): string {
  try {
    const file = openSync(path, 'r');
    const buffer = Buffer.allocUnsafe(length);
    try {
      return buffer.toString('utf8', 0, readSync(file, buffer));
    } finally {
      closeSync(file);
    }
  } catch (error) {
    if (isMissing(error)) return '';
    throw error;
  }
}

/** The first string under a key, in JSON that may be cut short. */
export const stringUnder = (key: string, json: string): string | undefined =>
  new RegExp(`"${key}":\\s*"([^"\\\\]*)"`).exec(json)?.[1];

export const sideFilesIn = (folder: string): Map<string, string> =>
  new Map(filesBelow(folder).flatMap((path) => (isTemporary(path) ? [] : [[path, join(folder, path)]])));

function isStartOf(path: string, file: SavedFile): Promise<boolean> {
  return LocalFile.use(path, async (local) => {
    let position = 0;
    for await (const block of file.read()) {
      const own = local.read(position, block.length);
      if (!own.equals(block.subarray(0, own.length))) return false;
      position += block.length;
    }
    return true;
  });
}

/**
 * Whether a saved side file may be written to a path. Unless what lies there `isSaved` and is being replaced
 * with its transcript, it gives way only to a longer file that starts with it.
 */
export async function givesWay(path: string, file: SavedFile, isSaved: boolean): Promise<boolean> {
  const size = statIfPresent(path)?.size;
  return size === undefined || isSaved || (size < file.size && isStartOf(path, file));
}

export async function restoreSideFiles(folder: string, side: SavedFile[], isSaved: boolean): Promise<void> {
  for (const file of side) {
    const path = join(folder, file.path);
    if (await givesWay(path, file, isSaved)) await writeAtomically(path, file.read());
  }
}

/** For adapters that save each subagent's transcript as `subagents/<id>.jsonl`. */
export async function subagentFiles(side: SavedFile[]): Promise<SubagentFile[]> {
  return side.flatMap(({ path }) => {
    const id = /^subagents\/([\w-]+)\.jsonl$/.exec(path)?.[1];
    return id ? [{ path, id }] : [];
  });
}
