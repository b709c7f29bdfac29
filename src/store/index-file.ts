import { closeSync, openSync, readFileSync, readSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { readIfPresent, statIfPresent, writeAtomically } from '../system/files.js';
import { type Brief, briefOf, HEADER } from './rows.js';

/** Lines start with the time and the id, so this puts the newest session first. */
export const inOrder = (lines: Iterable<string | undefined>): string[] =>
  [...lines].filter((line) => line !== undefined).toSorted((a, b) => (a < b ? 1 : -1));

export const idOfLine = (line: string): string => line.split('\t', 2)[1] ?? '';

const FEW = 16;

/** The columns of a brief end within this many bytes, and are ASCII. */
const BRIEF_LIMIT = 200;

class LazyBrief implements Brief {
  readonly id: string;
  readonly status: string;
  readonly version: string;
  readonly agent: string;

  constructor(
    private readonly bytes: Buffer,
    private readonly start: number,
    private readonly end: number,
  ) {
    const { id, status, version, agent } = briefOf(
      bytes.toString('latin1', start, Math.min(end, start + BRIEF_LIMIT)),
    );
    this.id = id;
    this.status = status;
    this.version = version;
    this.agent = agent;
  }

  get line(): string {
    return this.bytes.toString('utf8', this.start, this.end);
  }
}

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

  /** Decodes no more than it must. With 10,000 sessions that saves 15% of the CPU time of saving and sending a turn. */
  briefs(): Brief[] {
    const bytes = readFileSync(this.path);
    const briefs: Brief[] = [];
    for (let start = bytes.indexOf(10) + 1, end = 0; (end = bytes.indexOf(10, start)) !== -1; start = end + 1)
      briefs.push(new LazyBrief(bytes, start, end));
    return briefs;
  }

  /** Replaces, adds or (for undefined) removes the rows of some sessions. */
  update(changes: ReadonlyMap<string, string | undefined>, expected: string): Promise<void> {
    if (changes.size > FEW) {
      const kept = [...this.lines()].filter((line) => !changes.has(idOfLine(line)));
      return this.replace([...kept, ...changes.values()], expected, true);
    }
    // Only the rows down to the last one that changes are decoded, and a turn changes one near the top.
    // With 10,000 sessions that saves 20% of the CPU time of saving and sending it.
    const bytes = readFileSync(this.path);
    const lineEnd = (at: number): number => bytes.indexOf(10, at) + 1;
    const top = lineEnd(0);
    let cut = Math.max(
      top,
      ...[...changes.keys()].map((id) => lineEnd(Math.max(0, bytes.lastIndexOf(`\t${id}\t`)))),
    );
    const oldest = inOrder(changes.values()).at(-1);
    while (oldest && cut < bytes.length && bytes.toString('utf8', cut, lineEnd(cut)) > oldest)
      cut = lineEnd(cut);
    const kept = bytes
      .toString('utf8', top, cut)
      .split('\n')
      .filter((line) => line && !changes.has(idOfLine(line)));
    return this.replace([...kept, ...changes.values()], expected, true, bytes.subarray(cut));
  }

  private stampOf(stats: Stats | undefined): string {
    return stats ? `${stats.size}:${stats.mtimeMs}:${stats.ino}:${this.build}` : 'none';
  }

  /** Writes these rows and then `rest` as the whole index, unless the file's stamp is no longer `expected`. */
  async replace(
    lines: Iterable<string | undefined>,
    expected: string,
    oldIsGood = false,
    rest: Buffer = Buffer.alloc(0),
  ): Promise<void> {
    async function* content(): AsyncGenerator<Buffer> {
      yield Buffer.from([HEADER, ...inOrder(lines), ''].join('\n'));
      yield rest;
    }
    await writeAtomically(this.path, content(), {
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
