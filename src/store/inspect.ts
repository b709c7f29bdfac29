// What a session's folder takes and what is wrong in it, for `dx prune` and `dx doctor`.
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { bytesAt } from '../system/sizes.js';
import { chunkName, recordName } from './format.js';
import { chunksNamedBy } from './records.js';
import type { Session } from './session.js';
import { shardOf, type Store } from './store.js';
import { matchesName } from './writer.js';

/** It opens no file. A session's snapshots share chunks and no two sessions do, so a drop frees just this. */
export const storedBytes = ({ folder }: Store, id: string): number =>
  bytesAt(join(folder, 'sessions', shardOf(id), id));

export interface Faults {
  /** Files that are not what their names say. */
  damaged: string[];
  /** Files that a record needs and that are not here. A folder that syncs slowly leaves these for a while. */
  missing: string[];
}

/** Records are checked if their files have changed. With `verify`, every file is read and hashed. */
export async function inspect(session: Session, verify: boolean): Promise<Faults> {
  const needed = [...session.records.values()].flatMap((record) => [
    ...chunksNamedBy(record).map(chunkName),
    ...(record.kind === 'snapshot' && record.parent ? [recordName(record.parent)] : []),
  ]);
  const present = new Set([...session.names, ...session.damaged]);
  const damaged = [...session.damaged];
  for (const name of verify ? session.names : []) {
    if (!(await matchesName(name, await session.stored(name)))) damaged.push(name);
  }
  return { damaged, missing: [...new Set(needed)].filter((name) => !present.has(name)) };
}

/** Keeps the bytes of records that cannot be read, under names that dx passes over. */
export async function setDamagedRecordsAside({ folder, damaged }: Session): Promise<void> {
  for (const name of damaged) await rename(join(folder, name), join(folder, `${name}.damaged`));
}
