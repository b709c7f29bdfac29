import { writeFile } from 'node:fs/promises';
import { UsageError } from '../system/errors.js';
import { realPath, statIfPresent, writeAtomically } from '../system/files.js';
import type { Reporter } from '../system/reporter.js';
import { byteSize } from '../system/text.js';

const BLOCK_SIZE = 64 * 1024;

/** Gathers many small pieces into blocks that are worth a write. */
export async function* inBlocks(pieces: AsyncIterable<string | Buffer>): AsyncGenerator<Buffer> {
  let text = '';
  for await (const piece of pieces) {
    if (typeof piece === 'string') text += piece;
    if (text.length >= (typeof piece === 'string' ? BLOCK_SIZE : 1)) {
      yield Buffer.from(text);
      text = '';
    }
    if (typeof piece !== 'string') yield piece;
  }
  if (text) yield Buffer.from(text);
}

/** An export that fails leaves the file as it was. */
export async function writeOut(path: string, blocks: AsyncIterable<Buffer>, report: Reporter): Promise<void> {
  async function* counted(): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const block of blocks) {
      report.progress(`Writing ${byteSize((size += block.length))}`);
      yield block;
    }
  }
  const stats = statIfPresent(path);
  if (stats?.isDirectory()) throw new UsageError(`${path} is a folder; give -o the name of a file.`);
  // A pipe or a device must be written to, not replaced.
  if (stats && !stats.isFile()) await writeFile(path, counted());
  else await writeAtomically(realPath(path), counted());
}
