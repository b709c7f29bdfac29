import * as v from 'valibot';
import { fileChange, hash, sha, size, time } from './fields.js';

/** The state of the checkout: git objects that no remote has, and the trees of the index and the work tree. */
export const code = v.object({
  kind: v.literal('code'),
  at: time,
  machine: v.string(),
  snapshot: hash,
  /** The code record that this one follows. */
  parent: v.optional(hash),
  commit: v.nullable(sha),
  branch: v.nullable(v.string()),
  /** Absent when the checkout was clean. */
  trees: v.optional(v.object({ index: sha, work: sha })),
  unpushed: size,
  changed: size,
  leftOut: v.array(v.object({ what: v.string(), why: v.string() })),
  files: v.array(fileChange),
});
