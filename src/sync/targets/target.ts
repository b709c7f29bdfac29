import type { FileSetChange } from '../../git/mirror.js';
import { CHUNK_LIMIT } from '../../store/format.js';
import { DxError } from '../../system/errors.js';
import { sha256 } from '../../system/hash.js';
import type { TargetSpec } from './spec.js';

export const FORMAT_FILE = 'dx-remote.json';
export const WRAPPED_KEY = 'key.age';
export const SESSIONS = 'sessions';

/** What dx keeps to, in a folder that may hold anything else. */
export const SUBFOLDER = 'dx-sessions';

/** A file's path is `sessions/<shard>/<session>/<name>`. */
export const FILE_DEPTH = 4;

/** The largest record or chunk, with room for what compression and encryption can add. */
export const FILE_LIMIT = CHUNK_LIMIT + 64 * 1024;

/** The stamp of what dx never writes and never follows: a link, a device, a folder too deep, a name like `..`. */
export const IRREGULAR = 'irregular';

/** By `/`-separated path, a stamp that changes whenever the content does. */
export type Listing = Map<string, string>;

/** A target at one moment. */
export interface View {
  /** The files beside `sessions`. */
  top: Listing;
  /** The entries of `sessions`. A shard's stamp changes whenever anything below it does. */
  shards: Listing;
  /** The files below a shard. */
  list(shard: string): Promise<Listing>;
  /** The stamp that a file with this content would have. Only for a target that takes a change whole or not at all. */
  stampOf?: (content: Buffer) => string;
}

/** Undefined for a file that is gone, irregular or over the limit. */
export type Read = (path: string) => Promise<Buffer | undefined>;

/** A place that holds files. It knows nothing of what they mean. */
export interface Target {
  /** True if a removed file lives on until a change with `forget`. */
  keepsHistory: boolean;
  look(): Promise<View>;
  /** The view after the last sync, with no network. Only for a target whose `write` fails if that is out of date. */
  remembered?(): Promise<View | undefined>;
  /** Lets `use` read these files of the last view. */
  reading<T>(paths: string[], use: (read: Read) => Promise<T>): Promise<T>;
  /** The view after the change; undefined if it must be worked out again, as when another machine got there first. */
  write(change: FileSetChange): Promise<View | undefined>;
  close?(): Promise<void>;
}

/** The first `depth` parts of a path. */
export const pathPrefix = (path: string, depth: number): string => path.split('/', depth).join('/');

export function groupByPrefix(listing: Listing, depth: number): Map<string, Listing> {
  const groups = new Map<string, Listing>();
  // A folder's files mostly follow each other, and then only the first is taken apart.
  let last: { inside: string; group: Listing } | undefined;
  listing.forEach((stamp, path) => {
    if (last && path.startsWith(last.inside)) return void last.group.set(path, stamp);
    const start = pathPrefix(path, depth);
    const group = groups.get(start) ?? new Map<string, string>();
    groups.set(start, group.set(path, stamp));
    last = start === path ? undefined : { inside: `${start}/`, group };
  });
  return groups;
}

/** The view of a target that is listed whole. The path of its own folder is empty. */
export function viewOf(spec: TargetSpec, all: Listing): View {
  if (all.has('') || all.has(SESSIONS))
    throw new DxError(
      `${SUBFOLDER} in ${spec.label} is, or holds as "${SESSIONS}", a link or a file; move that away.`,
    );
  const groups = groupByPrefix(all, 2);
  const shards: Listing = new Map();
  for (const [path, files] of groups) {
    if (path.startsWith(`${SESSIONS}/`))
      shards.set(path, files.get(path) === IRREGULAR ? IRREGULAR : sha256([...files].join()));
  }
  return {
    top: new Map([...all].filter(([path]) => !path.includes('/'))),
    shards,
    list: async (shard) => groups.get(shard) ?? new Map(),
  };
}
