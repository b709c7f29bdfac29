// What `dx resume --on` tells the dx on the other machine. Versions may differ, so fields are only ever added.
import * as v from 'valibot';
import { SESSION_ID } from '../store/format.js';
import { UsageError } from '../system/errors.js';
import { parseJson } from '../system/json.js';

const guest = v.object({
  /** What the user calls the host, for messages. */
  host: v.string(),
  /** True if the guest has a sync target. */
  syncs: v.boolean(),
  /** The session's repo, or with no session the one that the user is in. */
  repo: v.optional(v.object({ name: v.string(), remote: v.nullable(v.string()), keys: v.array(v.string()) })),
  /** The session that the user named, or the repo's newest, and the end of its conversation as the guest has it. */
  session: v.optional(
    v.object({ id: v.pipe(v.string(), v.regex(SESSION_ID)), digest: v.optional(v.string()) }),
  ),
  isNamed: v.boolean(),
  /** True if the user named the folder in which this dx was started. */
  namesFolder: v.optional(v.boolean()),
});

export type Guest = v.InferOutput<typeof guest>;

export function parseGuest(text: string): Guest {
  const result = v.safeParse(guest, parseJson(text));
  if (result.success) return result.output;
  throw new UsageError('--guest is for dx itself; to resume on another machine, use: dx resume --on <host>');
}
