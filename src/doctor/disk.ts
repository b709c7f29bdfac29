// One walk over `~/.dx`, for its size, its permissions and what killed processes left behind.
import { accessSync, constants, lstatSync } from 'node:fs';
import { chmod, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { cacheRoot } from '../cache/folder.js';
import { errorCode } from '../system/errors.js';
import { isTemporary, namesIn } from '../system/files.js';
import type { Host } from '../system/host.js';
import { isSandboxed, SANDBOX_ADVICE } from '../system/sandbox.js';
import { count } from '../system/text.js';
import type { AreaResult } from './finding.js';

const ABANDONED_AFTER_MS = 3600_000;

export interface DiskUsage {
  bytes: { sessions: number; trash: number; cache: number };
  /** Paths that other users may read. */
  open: string[];
  abandoned: string[];
}

export function diskUsage(host: Host): DiskUsage {
  const found: DiskUsage = { bytes: { sessions: 0, trash: 0, cache: 0 }, open: [], abandoned: [] };
  const parts = new Map<string, keyof DiskUsage['bytes']>([
    [cacheRoot(host.dxHome), 'cache'],
    [join(host.dxHome, 'data', 'trash'), 'trash'],
  ]);
  const visit = (path: string, outer: keyof DiskUsage['bytes']): void => {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats || stats.isSymbolicLink()) return;
    const part = parts.get(path) ?? outer;
    // Git makes the files of a sync mirror, and a lock is an empty folder; the folder above guards both.
    const isGuarded = outer === 'cache' || path.endsWith('.lock');
    if (host.platform !== 'win32' && (stats.mode & 0o077) !== 0 && !isGuarded) found.open.push(path);
    if (stats.isDirectory()) return namesIn(path).forEach((name) => visit(join(path, name), part));
    found.bytes[part] += stats.size;
    if (isTemporary(path) && stats.mtimeMs < host.now().getTime() - ABANDONED_AFTER_MS)
      found.abandoned.push(path);
  };
  // With the slash, a `~/.dx` that is a symlink is followed.
  visit(join(host.dxHome, '/'), 'sessions');
  return found;
}

export function checkPermissions(host: Host): AreaResult {
  const { open, abandoned } = diskUsage(host);
  const close = async (): Promise<void> => {
    for (const path of open) await chmod(path, lstatSync(path).isDirectory() ? 0o700 : 0o600);
  };
  const remove = (): Promise<unknown> => Promise.all(abandoned.map((path) => rm(path, { force: true })));
  const found: AreaResult = [];
  if (!isWritable(host.dxHome))
    found.push({
      level: 'problem',
      message: isSandboxed(host.env)
        ? `${host.dxHome} cannot be written in the agent's sandbox. ${SANDBOX_ADVICE}`
        : `${host.dxHome} cannot be written; make it writable, or set DX_HOME`,
    });
  // Nobody else gets past a private top folder.
  const level = open[0] && resolve(open[0]) === host.dxHome ? 'problem' : 'note';
  if (open.length > 0)
    found.push({
      level,
      message: `${count(open.length, 'path')} not private, such as ${open[0]}`,
      fix: close,
    });
  if (abandoned.length > 0)
    found.push({
      level: 'note',
      message: `${count(abandoned.length, 'temporary file')} left by killed processes`,
      fix: remove,
    });
  return found.length > 0 ? found : [{ level: 'ok', message: `${host.dxHome} is private` }];
}

/** For a folder that is not there, whether it could be made. */
function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch (error) {
    return errorCode(error) === 'ENOENT' && dirname(folder) !== folder && isWritable(dirname(folder));
  }
}
