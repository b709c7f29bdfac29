// Copies that a pull put into an agent's storage. Until one is opened it is no work of this machine's.
import { join } from 'node:path';
import type { LocalSession } from '../agents/agent.js';
import { readIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';

const pathOf = ({ dxHome }: Host, { location }: LocalSession): string =>
  join(dxHome, 'placed', sha256(location).slice(0, 32));

export const notePlaced = (host: Host, local: LocalSession): Promise<void> =>
  writeAtomically(pathOf(host, local), local.stamp, { durable: false });

export const isOnlyPlaced = (host: Host, local: LocalSession): boolean =>
  readIfPresent(pathOf(host, local))?.toString() === local.stamp;
