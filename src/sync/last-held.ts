// What the last push left here and why, so that `dx status` can tell without reaching the target.
import * as v from 'valibot';

import { SESSION_ID } from '../store/format.js';
import { readIfPresent, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';
import { parseJson } from '../system/json.js';
import { syncPath } from './choices.js';

const lastHeld = v.object({
  sessions: v.array(
    v.object({
      id: v.pipe(v.string(), v.regex(SESSION_ID)),
      reason: v.picklist(['secrets', 'imported', 'damaged', 'unreadable', 'unsure', 'strayed']),
      /** The folder that is in doubt, or the repo that it strayed into. */
      where: v.optional(v.string()),
    }),
  ),
  /** The files of synced repos' memories that stay. */
  memory: v.array(v.object({ repo: v.string(), path: v.string() })),
});

export type LastHeld = v.InferOutput<typeof lastHeld>;

const pathOf = (host: Host): string => syncPath(host, 'held');

export const readLastHeld = (host: Host): LastHeld =>
  v.parse(v.fallback(lastHeld, { sessions: [], memory: [] }), parseJson(readIfPresent(pathOf(host))));

export async function noteHeld(host: Host, held: LastHeld): Promise<void> {
  const text = JSON.stringify(held);
  if (text !== JSON.stringify(readLastHeld(host)))
    await writeAtomically(pathOf(host), text, { durable: false });
}
