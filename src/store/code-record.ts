import * as v from 'valibot';
import { fileChange, hash, sha, size, time } from './fields.js';

/** The state of the checkout: git objects that no remote has, and the trees of the index and the work tree. */
export const code = v.object({
  kind: v.literal('code'),
  at: time,
  machine: v.string(),
  /** The id of the checkout. Format 1 began without it, and without `parents`. */
  checkout: v.optional(v.string()),
  snapshot: hash,
  /** The record that this one follows, for readers that know no `parents`. */
  parent: v.optional(hash),
  /** The states that the checkout had, or took in, before this one. */
  parents: v.optional(v.array(hash)),
  /** Set on what a checkout held before dx changed it: the number by which it can be asked back. */
  undo: v.optional(size),
  /** On the mark of `--no-code`: the states that are never sent. */
  keeps: v.optional(v.array(hash)),
  /** The marks of `--no-code` that end with this state. */
  lifts: v.optional(v.array(hash)),
  commit: v.nullable(sha),
  branch: v.nullable(v.string()),
  /** Absent when the checkout was clean. */
  trees: v.optional(v.object({ index: sha, work: sha })),
  unpushed: size,
  changed: size,
  leftOut: v.array(v.object({ what: v.string(), why: v.string() })),
  /** When the changed files that were written since the parent were last written, in epoch milliseconds. Never for order. */
  modified: v.optional(v.record(v.string(), v.number())),
  files: v.array(fileChange),
});

/** Turns were saved without the checkout's state, for the reason `why`. One with no reason only `closes` others. */
export const codeGap = v.object({
  kind: v.literal('code-gap'),
  at: time,
  machine: v.string(),
  checkout: v.string(),
  snapshot: hash,
  why: v.optional(v.string()),
  closes: v.array(hash),
});
