// What the adapters do alike with an agent's own files.
import { closeSync, existsSync, lstatSync, openSync, readSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import type { SubagentFile } from '../conversation/events.js';
import { SESSION_ID } from '../store/format.js';
import { isMissing } from '../system/errors.js';
import {
  entriesIn,
  filesBelow,
  isTemporary,
  statIfPresent,
  withTempFolder,
  writeAtomically,
} from '../system/files.js';
import type { LocalFiles, LocalSession, SavedFile, Stray } from './agent.js';
import { jsonLine } from './json-lines.js';
import { LocalFile } from './local-file.js';

/** The session that a file holds; none if the file is gone or the id is unfit for the store. */
export function sessionInFile(id: string | undefined, path: string): LocalSession[] {
  const stats = id && SESSION_ID.test(id) ? statIfPresent(path) : undefined;
  if (!id || !stats?.isFile()) return [];
  return [{ id, location: path, stamp: `${stats.size}:${stats.mtimeMs}`, modifiedAt: stats.mtimeMs }];
}

/** Why a link was not taken; undefined for anything else. */
export function linkReason(path: string): string | undefined {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
  return existsSync(path) ? 'a link, which dx does not follow here' : 'a link that leads nowhere';
}

/** The files and links, other than hidden and temporary ones, that are not among those `taken` and lead to none. */
export function straysAmong(paths: string[], taken: Iterable<string>): Stray[] {
  const known = new Set(taken);
  return paths
    .filter((path) => !known.has(path) && !basename(path).startsWith('.') && !isTemporary(path))
    .flatMap((path) => {
      const link = linkReason(path);
      if (link && [...known].some((each) => each.startsWith(path + sep))) return [];
      return [{ path, reason: link ?? 'not named or laid out as a session that dx knows' }];
    });
}

/** Like `pathsBelow`, but with the links too. Of the files, only the wanted ones. */
export const leavesBelow = (folder: string, isWanted: (path: string) => boolean = () => true): string[] =>
  entriesIn(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return leavesBelow(path, isWanted);
    return entry.isSymbolicLink() || isWanted(path) ? [path] : [];
  });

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

/** For a file that is not JSON lines: these records are the transcript. */
export function withRecords<T>(
  records: unknown[],
  side: LocalFiles['side'],
  use: (files: LocalFiles) => Promise<T>,
): Promise<T> {
  return withTempFolder(async (folder) => {
    const transcript = join(folder, 'transcript.jsonl');
    await writeAtomically(transcript, records.map(jsonLine).join(''), { durable: false });
    return use({ transcript, side });
  });
}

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
