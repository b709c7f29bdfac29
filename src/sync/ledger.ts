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
    const text = readSealed(path, SEAL) ?? '';
    for (let start = 1, end: number; start < text.length; start = end + 1) {
      end = text.indexOf('\n', start);
      if (end === -1) end = text.length;
      const tab = text.lastIndexOf('\t', end);
      super.set(text.slice(start, tab), text.slice(tab + 1, end));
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

const NEVER_SENT = '-';

/** Where the last push left off: the stamp of the index that it read, and the sessions that it left unsent. */
interface Mark {
  index: string;
  unsent: string[];
}

/** What earlier syncs found, so that the next looks only at what changed. Without it dx checks everything. */
export class Ledger {
  /** By shard, its stamp when it held nothing to receive or mend. */
  readonly shards: LedgerFile;
  private readonly pages = new Map<string, LedgerFile>();
  /** The versions that were noted without reading all the others. */
  private readonly latest: LedgerFile;
  private all: LedgerFile | undefined;
  private nextMark: Mark | undefined;

  constructor(private readonly folder: string) {
    this.latest = new LedgerFile(join(folder, 'latest'));
    this.shards = new LedgerFile(join(folder, 'shards'));
  }

  /** By session, its version when both sides last had the same files; empty if they differ. */
  get versions(): ReadonlyMap<string, string> {
    if (this.all) return this.all;
    this.all = new LedgerFile(join(this.folder, 'versions'));
    for (const [id, version] of this.latest) {
      this.noteVersion(id, version === NEVER_SENT ? undefined : version);
      this.latest.delete(id);
    }
    return this.all;
  }

  noteVersion(id: string, version: string | undefined): void {
    if (!this.all) this.latest.set(id, version ?? NEVER_SENT);
    else if (version === undefined) this.all.delete(id);
    else this.all.set(id, version);
  }

  get mark(): Mark | undefined {
    return this.nextMark ?? JSON.parse(readSealed(join(this.folder, 'mark'), SEAL) ?? 'null') ?? undefined;
  }

  set mark(mark: Mark) {
    this.nextMark = mark;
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
    for (const page of [...this.pages.values(), this.all, this.latest, this.shards]) await page?.save();
    if (this.nextMark) await writeSealed(join(this.folder, 'mark'), SEAL, JSON.stringify(this.nextMark));
  }
}
