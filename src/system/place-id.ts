import { randomUUID } from 'node:crypto';
import { linkSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode } from './errors.js';
import { readIfPresent, statIfPresent } from './files.js';
import { sha256 } from './hash.js';
import type { Host } from './host.js';

function create(path: string): void {
  const temporary = `${path}.${process.pid}.dx-tmp`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(temporary, `${randomUUID()}\n`, { mode: 0o600 });
  try {
    // Unlike a rename, a link fails if another dx got there first. FAT has no links.
    linkSync(temporary, path);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') writeFileSync(path, readFileSync(temporary), { mode: 0o600 });
  } finally {
    rmSync(temporary);
  }
}

/**
 * The id of the place that holds a file of random text, which is made if need be. A copy of the file is another
 * file, and a cloned disk has another machine id, so a copied home or clone gets an id of its own.
 */
export function placeId(path: string): string {
  if (!statIfPresent(path)) create(path);
  const { ino, birthtimeMs } = statSync(path);
  return sha256(readFileSync(path), `${ino} ${birthtimeMs}`, readIfPresent('/etc/machine-id') ?? '').slice(
    0,
    16,
  );
}

/** A host name is only a label: it changes with the network, and machines share them. */
export const machineId = (host: Host): string => placeId(join(host.dxHome, 'machine-id'));
