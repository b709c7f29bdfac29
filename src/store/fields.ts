// The fields that several kinds of record share.
import * as v from 'valibot';
import { isContainedPath } from '../system/paths.js';
import { CHUNK_LIMIT } from './format.js';

export const hash = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/));
export const digest = v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/));
export const sha = v.pipe(v.string(), v.regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/));
export const size = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
export const path = v.pipe(v.string(), v.check(isContainedPath));
export const time = v.pipe(
  v.string(),
  v.regex(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
  v.check((text) => !Number.isNaN(Date.parse(text))),
);

export const chunk = v.tuple([hash, v.pipe(size, v.minValue(1), v.maxValue(CHUNK_LIMIT))]);

export const fileChange = v.object({
  path,
  /** How many bytes of the parent snapshot's file come first. It falls between two chunks. */
  keep: v.optional(size),
  chunks: v.array(chunk),
  /** A short hash of the file's first and last bytes, for the cheap check that it only grew. */
  ends: v.optional(v.string()),
});
