// What a user says about a session, apart from its content.
import * as v from 'valibot';
import { hash, time } from './fields.js';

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
});

const revival = v.object({
  kind: v.literal('revival'),
  at: time,
  machine: v.string(),
  cancels: v.array(hash),
});

export const marks = [name, tombstone, revival] as const;
