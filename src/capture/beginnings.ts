// Which session began with which message. An agent's own fork may name no origin, but repeats the ids of its messages.
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SESSION_ID } from '../store/format.js';
import { readIfPresent } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';

const pathOf = ({ dxHome }: Host): string => join(dxHome, 'beginnings');

/** The newline ends any line that a kill cut short. */
export const noteBeginning = (host: Host, id: string, message: string): Promise<void> =>
  appendFile(pathOf(host), `\n${sha256(message).slice(0, 16)} ${id}`, { mode: 0o600 });

/** For each session, all that began with the same message, in the order in which they were first saved. */
export function kinOfSessions(host: Host): Map<string, string[]> {
  const byMessage = new Map<string, string[]>();
  const byId = new Map<string, string[]>();
  for (const line of readIfPresent(pathOf(host))?.toString().split('\n') ?? []) {
    const [message = '', id = ''] = line.split(' ');
    if (!SESSION_ID.test(id) || byId.has(id)) continue;
    const kin = byMessage.get(message) ?? [];
    kin.push(id);
    byMessage.set(message, kin);
    byId.set(id, kin);
  }
  return byId;
}
