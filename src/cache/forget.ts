// Takes dropped sessions out of everything that dx derived from them.
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { namesIn, readIfPresent, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';
import { cachePath, cacheRoot } from './folder.js';
import { forgetPacked } from './session-cache.js';

/** The viewer's list of sessions, which gives each row a line of its own for the sake of `forgetPages`. */
export const VIEWER_LIST = 'dx-data/list.js';

/** The viewer's folder for the pages of `dx blame`, which quote any session. */
export const BLAME_PAGES = 'blame';

/** The other sessions' pages stay, since the viewer may be open. */
async function forgetPages(host: Host, ids: string[]): Promise<void> {
  const list = join(cachePath(host, 'viewer'), VIEWER_LIST);
  const dropped = new Set(ids);
  for (const name of namesIn(dirname(list)))
    if (dropped.has(name.split('.')[0] ?? '')) await remove(join(dirname(list), name));
  for (const name of ['stats.html', BLAME_PAGES]) await remove(join(cachePath(host, 'viewer'), name));
  const lines = readIfPresent(list)?.toString().split('\n');
  const kept = lines?.filter(
    (line) => ![...line.matchAll(/"id":"([\w-]+)"/g)].some(([, id = '']) => dropped.has(id)),
  );
  if (kept) await writeAtomically(list, kept.join('\n'), { durable: false });
}

const remove = (path: string): Promise<void> => rm(path, { recursive: true, force: true });

/** How each cache forgets. Any other is deleted whole, so a new cache is safe until it is listed here. */
const FORGETTING = new Map<string, ((host: Host, ids: string[]) => Promise<void>) | undefined>([
  ['edits', (host, ids) => forgetPacked(host, 'edits', ids)],
  ['search', (host, ids) => forgetPacked(host, 'search', ids)],
  ['stats', (host, ids) => forgetPacked(host, 'stats', ids)],
  ['viewer', forgetPages],
  // These hold paths and no text.
  ['stamps', undefined],
  ['checkouts', undefined],
  ['limit', undefined],
  // A mirror follows its target, which forgets at `dx sync compact`.
  ['sync', undefined],
]);

/** The exports that a handover gives to the next agent. They are outside the cache, as that agent may read them any time. */
export const handoverFolder = (host: Host, id: string): string => join(host.dxHome, 'handovers', id);

export async function forget(host: Host, ids: string[]): Promise<void> {
  for (const id of ids) await remove(handoverFolder(host, id));
  for (const name of namesIn(cacheRoot(host.dxHome))) {
    if (FORGETTING.has(name)) await FORGETTING.get(name)?.(host, ids);
    else if (!name.endsWith('.lock')) await remove(join(cacheRoot(host.dxHome), name));
  }
}
