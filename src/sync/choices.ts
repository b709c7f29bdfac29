// What the user decided about sync. None of it can be worked out again, so it is not under cache/.
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { makeFolder, readIfPresent } from '../system/files.js';
import type { Host } from '../system/host.js';
import { shortId } from '../system/text.js';

export const syncPath = (host: Host, name: string): string => join(host.dxHome, 'sync', name);

/** A set that only grows, as a file with one entry a line. To take one back, delete its line. */
export class Choices {
  private readonly entries: Set<string>;
  readonly path: string;

  constructor(
    private readonly host: Host,
    name: 'allowed-secrets' | 'allowed-unsure' | 'agreed-imports' | 'kept-local' | 'used-targets',
  ) {
    this.path = syncPath(host, name);
    this.entries = new Set(readIfPresent(this.path)?.toString().split(/\r?\n/));
  }

  has(entry: string): boolean {
    return this.entries.has(entry);
  }

  async add(entries: string[]): Promise<void> {
    const fresh = [...new Set(entries)].filter((entry) => !this.has(entry));
    if (fresh.length === 0) return;
    await makeFolder(syncPath(this.host, '.'));
    // The first newline ends any line that a kill cut short.
    await appendFile(this.path, `\n${fresh.join('\n')}`, { mode: 0o600, flush: true });
    for (const entry of fresh) this.entries.add(entry);
  }
}

/** True for the original of a redacted copy. */
export const isKeptLocal = (host: Host, id: string): boolean => new Choices(host, 'kept-local').has(id);

export const keptLocalInWords = (id: string): string =>
  `Session ${shortId(id)} does not sync, so what you do in it stays on this machine. If you redacted it, go on in the copy, which dx log shows; for a copy with its newest turns, run: dx redact ${shortId(id)}`;
