// The store's format: its version, names and limits.
import { join } from 'node:path';
import { DxError } from '../system/errors.js';
import { readIfPresent } from '../system/files.js';

export const FORMAT_VERSION = 1;

/** The most content that one chunk may hold. */
export const CHUNK_LIMIT = 8 * 2 ** 20;

/** How much dx puts in one. Smaller than the limit, since several are in memory at once. */
export const CHUNK_SIZE = 2 * 2 ** 20;

export const RECORD_LIMIT = 8 * 2 ** 20;

/** Safe as a file name everywhere, and never taken for an option. */
export const SESSION_ID = /^[A-Za-z0-9][\w-]{7,99}$/;

/** The path, within any session, of its main transcript. */
export const TRANSCRIPT = 'transcript.jsonl';

/** The name of a record (`.json`) or a chunk (`.br`). */
export const STORED_NAME = /^[0-9a-f]{64}\.(json|br)$/;

export const recordName = (hash: string): string => `${hash}.json`;
export const chunkName = (hash: string): string => `${hash}.br`;
export const isChunkName = (name: string): boolean => name.endsWith('.br');
export const hashIn = (name: string): string => name.slice(0, 64);

export const dataFolder = (dxHome: string): string => join(dxHome, 'data');

/** Refuses a store that this version cannot read. False if there is no store yet. */
export function checkFormat(dxHome: string): boolean {
  const path = join(dataFolder(dxHome), 'format');
  const format = readIfPresent(path)?.toString().trim();
  if (format === undefined || format === String(FORMAT_VERSION)) return format !== undefined;
  throw new DxError(
    /^\d+$/.test(format)
      ? `The store in ${dxHome} has format ${format}, and this dx reads format ${FORMAT_VERSION}; upgrade dx.`
      : `${path} does not hold a format version; if no newer dx wrote this store, delete that file.`,
  );
}
