import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { namesIn } from './files.js';

/** Bytes for `500kB`, `20M`, `1.5GB` or `2GiB`. As in what dx prints, a kB is 1,000 bytes. */
export function parseSize(text: string): number | undefined {
  const [, amount, prefix = '', binary] =
    /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i)?)?b?$/.exec(text.trim().toLowerCase()) ?? [];
  // Whoever types 50 hardly means bytes.
  if (/^0*[1-9]\d{0,2}(\.\d+)?$/.test(text.trim())) return undefined;
  const power = prefix ? 'kmgt'.indexOf(prefix) + 1 : 0;
  return amount === undefined ? undefined : Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
}

export const totalBytes = (items: readonly { bytes: number }[]): number =>
  items.reduce((sum, { bytes }) => sum + bytes, 0);

/** The bytes of a file, or of all the files below a folder. Symlinks are not followed. */
export function bytesAt(path: string): number {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return namesIn(path).reduce((sum, name) => sum + bytesAt(join(path, name)), 0);
}
