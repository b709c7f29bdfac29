// What a user says about a session, apart from its content.
import * as v from 'valibot';
import { digest, hash, time } from './fields.js';
import { memory } from './memory-record.js';

const name = v.object({
  kind: v.literal('name'),
  at: time,
  machine: v.string(),
  name: v.string(),
  replaces: v.array(hash),
});

const tombstone = v.object({
  kind: v.literal('tombstone'),
  at: time,
  machine: v.string(),
  nonce: v.string(),
  /** The start of the digest of each snapshot that the dropper had. */
  seen: v.optional(v.array(v.string())),
});

const revival = v.object({
  kind: v.literal('revival'),
  at: time,
  machine: v.string(),
  cancels: v.array(hash),
});

/** The head with this digest is set aside. Once it has more messages, it counts again. */
const aside = v.object({
  kind: v.literal('aside'),
  at: time,
  machine: v.string(),
  digest,
  nonce: v.string(),
});

/** A comparison of content found that another head has every prompt of the one with this digest. */
const tail = v.object({ kind: v.literal('tail'), digest });

export const marks = [name, tombstone, revival, aside, tail, memory] as const;
