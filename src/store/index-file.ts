import { closeSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { readIfPresent, statIfPresent, writeAtomically } from '../system/files.js';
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

  /** Another build may derive other rows from the same records, so its index does not count as intact. */
  constructor(
    dataFolder: string,
    private readonly build: string,
  ) {
    this.path = join(dataFolder, 'sessions.tsv');
    this.stampPath = join(dataFolder, 'sessions.stamp');
  }

  stamp(): string {
    return this.stampOf(statIfPresent(this.path));
  }

  /** False when the file is missing, or was edited or damaged. */
  isIntact(): boolean {
    const stamp = this.stamp();
    return stamp !== 'none' && !!readIfPresent(this.stampPath)?.toString().split('\n').includes(stamp);
  }

  /** The rows, read only as far as they are taken. */
  *lines(): Generator<string> {
    const file = openSync(this.path, 'r');
    try {
      const block = Buffer.allocUnsafe(64 * 1024);
      const decoder = new StringDecoder();
      let rest = '';
      for (let size = readSync(file, block); size > 0; size = readSync(file, block)) {
        const lines = (rest + decoder.write(block.subarray(0, size))).split('\n');
        rest = lines.pop() ?? '';
        for (const line of lines) if (line !== HEADER) yield line;
      }
    } finally {
      closeSync(file);
    }
  }

  /** Replaces, adds or (for undefined) removes the rows of some sessions. */
  update(changes: ReadonlyMap<string, string | undefined>, expected: string): Promise<void> {
    const kept = [...this.lines()].filter((line) => !changes.has(idOfLine(line)));
    return this.replace([...kept, ...changes.values()], expected, true);
  }

  private stampOf(stats: Stats | undefined): string {
    return stats ? `${stats.size}:${stats.mtimeMs}:${stats.ino}:${this.build}` : 'none';
  }

  /** Writes these rows as the whole index, unless the file's stamp is no longer `expected`. */
  async replace(lines: Iterable<string | undefined>, expected: string, oldIsGood = false): Promise<void> {
    await writeAtomically(this.path, [HEADER, ...inOrder(lines), ''].join('\n'), {
      beforeRename: async (temporary) => {
        // With both stamps, the index is intact on either side of the rename.
        const stamps = [this.stampOf(statSync(temporary)), oldIsGood ? expected : ''];
        await writeAtomically(this.stampPath, stamps.join('\n'), { durable: false });
        // Last, so that a writer who slips in after this check replaces the stamp, and readers notice.
        if (this.stamp() !== expected) throw new IndexMoved();
      },
    });
  }
}
