// What search, stats and why keep of each session. Only the manifest says what counts, and it is written last,
// so a kill leaves nothing worse than a pack to sweep up. Readers take no lock and check all that they read.
import { join } from 'node:path';
import type { Row } from '../store/rows.js';
import { makeFolder, namesIn, statIfPresent } from '../system/files.js';
import type { Host } from '../system/host.js';
import { withLock } from '../system/lock.js';
import { cachePath } from './folder.js';
import type { Indexer } from './indexers.js';
import { MANIFEST, type Manifest, readManifest, writeManifest } from './manifest.js';
import { CacheDamaged, PACK_SIZE, Packs, type PartLocation } from './packs.js';

const MOST_SMALL_PACKS = 8;

export class SessionCache {
  readonly folder: string;
  readonly packs: Packs;
  entries: Manifest = new Map();
  /** The sessions that are damaged, or of an agent that this dx does not know. */
  readonly unreadable: string[] = [];

  constructor(
    readonly host: Host,
    name: Indexer['name'],
    readonly writable = true,
  ) {
    this.folder = cachePath(host, name);
    this.packs = new Packs(this.folder, writable);
  }

  partsOf(id: string, kind = 0): PartLocation[] {
    return this.entries.get(id)?.parts.filter((part) => part[5] === kind) ?? [];
  }

  staleAmong(rows: Row[]): Row[] {
    return rows.filter(({ id, version }) => this.entries.get(id)?.version !== version);
  }

  save(): Promise<void> {
    return writeManifest(this.host, this.folder, this.entries);
  }

  /** Runs `change` on the newest manifest under the lock, then removes every byte that no session needs. */
  edit(change: () => Promise<void> | void): Promise<void> {
    const locked = async (): Promise<void> => {
      await makeFolder(this.folder);
      this.entries = readManifest(this.host, this.folder);
      await change();
      this.repack();
      await this.save();
      const needed = new Set([...this.entries.values()].flatMap(({ parts }) => parts.map(([pack]) => pack)));
      for (const name of namesIn(this.folder))
        if (name !== MANIFEST && !needed.has(name)) this.packs.remove(name);
    };
    return withLock(this.folder, locked, Infinity);
  }

  /** Rewrites the packs that hold bytes of no session, so that no dropped text stays, and joins small ones. */
  private repack(): void {
    const { folder, entries, packs } = this;
    const used = new Map<string, number>();
    for (const { parts } of entries.values())
      for (const [pack, , , size] of parts) used.set(pack, (used.get(pack) ?? 0) + size);
    const small = [...used].filter(([, size]) => size < PACK_SIZE / 8);
    const wasteful = [...used].filter(([pack, size]) => size !== statIfPresent(join(folder, pack))?.size);
    const rewritten = new Map([...wasteful, ...(small.length > MOST_SMALL_PACKS ? small : [])]);
    packs.close();
    for (const entry of entries.values())
      entry.parts = entry.parts.map((part) => (rewritten.has(part[0]) ? packs.move(part) : part));
    packs.close();
  }
}

export async function forgetPacked(host: Host, name: Indexer['name'], ids: string[]): Promise<void> {
  const cache = new SessionCache(host, name);
  await cache
    .edit(() => ids.forEach((id) => cache.entries.delete(id)))
    .catch((error: unknown) => {
      if (!(error instanceof CacheDamaged)) throw error;
      return cache.edit(() => cache.entries.clear());
    });
}
