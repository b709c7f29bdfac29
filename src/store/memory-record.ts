import * as v from 'valibot';
import { fileChange, hash, time } from './fields.js';
import { SESSION_ID } from './format.js';

/** One version of one file of an agent's memory of a repo. */
export const memory = v.object({
  kind: v.literal('memory'),
  at: time,
  /** Where it was written. `sync_exclude` goes by this. */
  about: v.object({
    machine: v.string(),
    repo: v.object({ name: v.string(), remote: v.nullable(v.string()), keys: v.array(v.string()) }),
    cwd: v.string(),
  }),
  files: v.strictTuple([fileChange]),
  deleted: v.optional(v.literal(true)),
  /** The versions that the file was before this change. */
  replaces: v.array(hash),
  /** The sessions that may have written it. It stays where they stay. */
  by: v.optional(v.array(v.pipe(v.string(), v.regex(SESSION_ID)))),
});
