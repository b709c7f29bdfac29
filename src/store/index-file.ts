import { closeSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { readIfPresent, statIfPresent, writeAtomically } from '../system/files.js';
import { changedBetween, noteUpdate } from './index-journal.js';
import { HEADER } from './rows.js';

/** Lines start with the time and the id, so this puts the newest session first. */
export const inOrder = (lines: Iterable<string | undefined>): string[] =>
  [...lines].filter((line) => line !== undefined).toSorted((a, b) => (a < b ? 1 : -1));

export const idOfLine = (line: string): string => line.split('\t', 2)[1] ?? '';

/** Another process replaced the index since it was read. */
export class IndexMoved extends Error {}

/** `sessions.tsv`, with a stamp beside it that tells whether it is still as dx wrote it. */
export class IndexFile {
  readonly path: string;
  private readonly stampPath: string;
  private readonly journalPath: string;

  /** Another build may derive other rows from the same records, so its index does not count as intact. */
  constructor(
    dataFolder: string,
    private readonly build: string,
  ) {
    this.path = join(dataFolder, 'sessions.tsv');
    this.stampPath = join(dataFolder, 'sessions.stamp');
    this.journalPath = join(dataFolder, 'sessions.changes');
  }

  stamp(): string {
    return this.stampOf(statIfPresent(this.path));
  }

  /** False when the file is missing, or was edited or damaged. */
  isIntact(): boolean {
    const stamp = this.stamp();
    return stamp !== 'none' && !!readIfPresent(this.stampPath)?.toString().split('\n').includes(stamp);
  }

  /** The sessions whose rows changed since the index had this stamp, if that can be told. */
  changedSince(stamp: string): string[] | undefined {
    return changedBetween(this.journalPath, stamp, this.stamp());
  }

  /** The rows, read only as far as they are taken. */
  *lines(): Generator<string> {
    const decoder = new StringDecoder();
    let rest = '';
    for (const block of this.blocks(0)) {
      const lines = (rest + decoder.write(block)).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) if (line !== HEADER) yield line;
    }
  }

  /** Replaces, adds or (for undefined) removes the rows of some sessions. */
  update(changes: ReadonlyMap<string, string | undefined>, expected: string): Promise<void> {
    // A turn changes a row near the top. Those below the last that changes are copied as bytes.
    const oldest = inOrder(changes.values()).at(-1) ?? '\uFFFF';
    const kept: string[] = [];
    let unseen = changes.size;
    let start = HEADER.length + 1;
    for (const line of this.lines()) {
      if (unseen === 0 && line < oldest) break;
      if (changes.has(idOfLine(line))) unseen--;
      else kept.push(line);
      start += Buffer.byteLength(line) + 1;
    }
    return this.replace([...kept, ...changes.values()], expected, {
      ids: [...changes.keys()],
      rest: this.blocks(start),
    });
  }

  /** Each block lasts until the next is taken. */
  private *blocks(start: number): Generator<Buffer> {
    const file = openSync(this.path, 'r');
    try {
      const block = Buffer.allocUnsafe(64 * 1024);
      for (let at = start, size: number; (size = readSync(file, block, 0, block.length, at)) > 0; at += size)
        yield block.subarray(0, size);
    } finally {
      closeSync(file);
    }
  }

  private stampOf(stats: Stats | undefined): string {
    return stats ? `${stats.size}:${stats.mtimeMs}:${stats.ino}:${this.build}` : 'none';
  }

  /** Writes these rows and then an update's `rest` as the whole index, unless the file's stamp is no longer `expected`. */
  async replace(
    lines: Iterable<string | undefined>,
    expected: string,
    update?: { ids: string[]; rest: Iterable<Buffer> },
  ): Promise<void> {
    async function* content(): AsyncGenerator<Buffer> {
      yield Buffer.from([HEADER, ...inOrder(lines), ''].join('\n'));
      yield* update?.rest ?? [];
    }
    await writeAtomically(this.path, content(), {
      beforeRename: async (temporary) => {
        // With both stamps, the index is intact on either side of the rename.
        const to = this.stampOf(statSync(temporary));
        await writeAtomically(this.stampPath, `${to}\n${update ? expected : ''}`, { durable: false });
        if (update) await noteUpdate(this.journalPath, { from: expected, to, ids: update.ids });
        // Last, so that a writer who slips in after this check replaces the stamp, and readers notice.
        if (this.stamp() !== expected) throw new IndexMoved();
      },
    });
  }
}
