import { promisify } from 'node:util';
import { brotliCompress, brotliDecompress, constants } from 'node:zlib';
import { sha256 } from '../system/hash.js';
import { CHUNK_LIMIT } from './format.js';

export function compressChunk(content: Buffer): Promise<Buffer> {
  // A turn's worth of text is quick at any quality, and has little to refer back to.
  const isSmall = content.length < 64 * 1024;
  return promisify(brotliCompress)(content, {
    chunkSize: Math.max(1024, content.length >> 2),
    params: {
      [constants.BROTLI_PARAM_QUALITY]: isSmall ? 7 : 3,
      // Past a window of 64 kB, Brotli sets up 4 MB of tables.
      [constants.BROTLI_PARAM_LGWIN]: isSmall ? 16 : constants.BROTLI_DEFAULT_WINDOW,
      [constants.BROTLI_PARAM_SIZE_HINT]: content.length,
    },
  });
}

/** A chunk's content; undefined if it is damaged, too large or not what its name says. */
export async function expandChunk(hash: string, stored: Buffer, size?: number): Promise<Buffer | undefined> {
  // One output buffer of the right size spares a copy, and a trip to the thread pool for each part.
  const chunkSize = Math.max(1024, (size ?? Math.min(stored.length * 8, CHUNK_LIMIT)) + 1);
  const content = await promisify(brotliDecompress)(stored, {
    maxOutputLength: CHUNK_LIMIT,
    chunkSize,
  }).catch(() => {});
  return content && sha256(content) === hash ? content : undefined;
}
