import { join } from 'node:path';
import { readSealed, writeSealed } from '../cache/folder.js';
import { sha256 } from '../system/hash.js';
import { type Listing, pathPrefix } from './targets/target.js';

/** Not the build: no parser is involved, and an upgrade should not download every file again. */
const SEAL = 'ledger 1';

/** A map of text that is saved only if it changed. A damaged file reads as empty. */
class LedgerFile extends Map<string, string> {
  private changed = false;

  constructor(private readonly path: string) {
    super();
    for (const line of readSealed(path, SEAL)?.split('\n').slice(1) ?? []) {
      const tab = line.lastIndexOf('\t');
      super.set(line.slice(0, tab), line.slice(tab + 1));
    }
  }

  override set(key: string, value: string): this {
    // A name with a newline is never dx's own, and is looked at again each time.
    if (key.includes('\n') || this.get(key) === value) return this;
    this.changed = true;
    return super.set(key, value);
  }

  override delete(key: string): boolean {
    this.changed ||= this.has(key);
    return super.delete(key);
  }

  async save(): Promise<void> {
    if (!this.changed) return;
    let text = '';
    this.forEach((value, key) => (text += `\n${key}\t${value}`));
    await writeSealed(this.path, SEAL, text);
  }
}

/** What earlier syncs found, so that the next looks only at what changed. Without it dx checks everything. */
export class Ledger {
  /** By session, its version when both sides last had the same files; empty if they differ. */
  readonly versions: LedgerFile;
  /** By shard, its stamp when it held nothing to receive or mend. */
  readonly shards: LedgerFile;
  private readonly pages = new Map<string, LedgerFile>();

  constructor(private readonly folder: string) {
    this.versions = new LedgerFile(join(folder, 'versions'));
    this.shards = new LedgerFile(join(folder, 'shards'));
  }

  /** The stamps of the files, in the shard of that path, that were found sound and are in the store too. */
  soundNear(path: string): Listing {
    const name = sha256(pathPrefix(path, 2)).slice(0, 12);
    const page = this.pages.get(name) ?? new LedgerFile(join(this.folder, name));
    this.pages.set(name, page);
    return page;
  }

  /** In this order, a kill between two files only makes the next sync look at more. */
  async save(): Promise<void> {
    for (const page of [...this.pages.values(), this.versions, this.shards]) await page.save();
  }
}
