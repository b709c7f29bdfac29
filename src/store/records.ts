import * as v from 'valibot';
import { parseJson } from '../system/json.js';
import { code, codeGap } from './code-record.js';
import { type chunk, digest, fileChange, hash, path, sha, size, time } from './fields.js';
import { RECORD_LIMIT, SESSION_ID } from './format.js';
import { marks } from './mark-records.js';

const visit = v.object({
  cwd: v.string(),
  repo: v.nullable(v.string()),
  keys: v.array(v.string()),
  /** `named` if a tool call only mentioned a path there; `gone` if the folder no longer existed. */
  how: v.optional(v.string()),
});

const about = v.object({
  agent: v.pipe(v.string(), v.regex(/^[a-z][a-z0-9-]{0,31}$/)),
  machine: v.string(),
  repo: v.nullable(v.object({ name: v.string(), remote: v.nullable(v.string()), keys: v.array(v.string()) })),
  cwd: v.string(),
  /** The session's folder relative to the repo's root; empty at the root. */
  dir: v.union([v.literal(''), path]),
  branch: v.nullable(v.string()),
  commit: v.nullable(sha),
  /** The agent's own title, and the start of the first prompt. */
  title: v.nullable(v.string()),
  prompt: v.nullable(v.string()),
  /** The session that this one was forked or copied from. */
  origin: v.nullable(v.pipe(v.string(), v.regex(SESSION_ID))),
  /** The other places that the session's newest turns went into. */
  visited: v.optional(v.array(visit)),
});

const snapshot = v.object({
  kind: v.literal('snapshot'),
  parent: v.optional(hash),
  at: time,
  /** `snap`, `commit`, `end`, `resume`, `refresh`, `import` or a later version's word. */
  trigger: v.string(),
  /** Only what differs from the parent. */
  about: v.optional(v.partial(about)),
  files: v.array(fileChange),
  messages: size,
  /** A running hash of the messages. Transcripts that differ only in bookkeeping have the same one. */
  digest,
  lastAt: v.optional(time),
});

/** A comparison of content found that one conversation is the start of another. */
const prefix = v.object({ kind: v.literal('prefix'), digest, of: digest });

const link = v.object({
  kind: v.literal('link'),
  at: time,
  sha,
  subject: v.string(),
  /** `exact`, `recent`, `transcript`, or `none` for a commit that is an entry of its own. */
  attribution: v.string(),
  patchId: v.optional(sha),
  /** The transcript, as of `snapshot`, was `offset` bytes long when the commit happened. */
  snapshot: v.optional(hash),
  offset: v.optional(size),
  /** The commit that this one took the place of, by amend or rebase. */
  replaces: v.optional(sha),
  about,
});

/** The conversation with this digest came in a file, and so may be anybody's. */
const received = v.object({
  kind: v.literal('received'),
  at: time,
  digest,
  /** The id that it had in the file. */
  source: v.string(),
  /** Who shared it and on which host, as the file says. Null for a raw transcript. */
  by: v.nullable(v.string()),
  machine: v.nullable(v.string()),
});

const known = v.variant('kind', [snapshot, prefix, link, received, code, codeGap, ...marks]);
const KINDS: readonly string[] = known.options.map((option) => option.entries.kind.literal);

export type Chunk = v.InferOutput<typeof chunk>;
export type FileChange = v.InferOutput<typeof fileChange>;
export type Visit = v.InferOutput<typeof visit>;
export type About = v.InferOutput<typeof about>;
export type KnownRecord = v.InferOutput<typeof known>;
export type RecordOf<Kind extends KnownRecord['kind']> = Extract<KnownRecord, { kind: Kind }>;

/** A kind that a later version wrote is `unknown` here: it is kept and synced, and changes no state. */
export type SessionRecord = KnownRecord | { kind: 'unknown' };

/** A session's records by hash. */
export type Records = ReadonlyMap<string, SessionRecord>;

/** Undefined for bytes that are no record, or a record of a known kind with a bad field. */
export function parseRecord(bytes: Buffer): SessionRecord | undefined {
  const value = bytes.length <= RECORD_LIMIT ? parseJson(bytes) : undefined;
  const result = v.safeParse(known, value);
  if (result.success) return result.output;
  return v.is(v.object({ kind: v.string() }), value) && !KINDS.includes(value.kind)
    ? { kind: 'unknown' }
    : undefined;
}

export const isWholeAbout = (fields: Partial<About>): fields is About => v.is(about, fields);

/** The records of one kind with their hashes, in an order that is the same on every machine. */
export function recordsOf<Kind extends KnownRecord['kind']>(
  records: Records,
  kind: Kind,
): [string, RecordOf<Kind>][] {
  const isKind = (record: SessionRecord): record is RecordOf<Kind> => record.kind === kind;
  const found: [string, RecordOf<Kind>][] = [];
  records.forEach((record, key) => isKind(record) && found.push([key, record]));
  return found.toSorted((a, b) => (a[0] < b[0] ? -1 : 1));
}

/** The hashes of the chunks that a record adds. */
export function chunksNamedBy(record: SessionRecord): string[] {
  return 'files' in record ? record.files.flatMap((file) => file.chunks.map(([chunkHash]) => chunkHash)) : [];
}

export const hasItsChunks = (record: SessionRecord, chunks: ReadonlySet<string>): boolean =>
  !('files' in record) || record.files.every((file) => file.chunks.every((each) => chunks.has(each[0])));

/** Tombstones and revivals: the only records that a dropped session keeps. */
export const outlivesDrop = (record: SessionRecord): boolean =>
  record.kind === 'tombstone' || record.kind === 'revival';
