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

/** How many files are noted apart from their pages. */
const MOST_ADDED = 256;

/** At this version of a session, the target had all of its files but those that are `left`. */
export interface Settled {
  id: string;
  version: string;
  left: string[];
}

/** Where the last push left off. */
interface Mark {
  /** The stamp of the index that it read. */
  index: string;
  unsent: string[];
  /** The sessions that were sent last. */
  settled?: Settled[];
}

/** What earlier syncs found, so that the next looks only at what changed. Without it dx checks everything. */
export class Ledger {
  /** By shard, its stamp when it held nothing to receive or mend. */
  readonly shards: LedgerFile;
  private readonly pages = new Map<string, LedgerFile>();
  /** The versions that were noted without reading all the others. */
  private readonly latest: LedgerFile;
  /** The sound files that were noted without reading their pages. */
  private readonly added: LedgerFile;
  private all: LedgerFile | undefined;
  private nextMark: Mark | undefined;

  constructor(private readonly folder: string) {
    this.latest = new LedgerFile(join(folder, 'latest'));
    this.added = new LedgerFile(join(folder, 'added'));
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
    const shard = pathPrefix(path, 2);
    const known = this.pages.get(shard);
    if (known) return known;
    const page = new LedgerFile(join(this.folder, sha256(shard).slice(0, 12)));
    for (const [added, stamp] of this.added) {
      if (pathPrefix(added, 2) !== shard) continue;
      page.set(added, stamp);
      this.added.delete(added);
    }
    this.pages.set(shard, page);
    return page;
  }

  noteSound(path: string, stamp: string): void {
    (this.pages.get(pathPrefix(path, 2)) ?? this.added).set(path, stamp);
  }

  /** In this order, a kill between two files only makes the next sync look at more. */
  async save(): Promise<void> {
    if (this.added.size > MOST_ADDED) for (const path of this.added.keys()) this.soundNear(path);
    for (const file of [...this.pages.values(), this.added, this.all, this.latest, this.shards])
      await file?.save();
    if (this.nextMark) await writeSealed(join(this.folder, 'mark'), SEAL, JSON.stringify(this.nextMark));
  }
}
