// A rollout is Codex's transcript. All of them lie in one tree, whatever their project.
import { readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import zlib from 'node:zlib';
import { namesIn, readIfPresent, statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, parseJson } from '../../system/json.js';
import { compareText } from '../../system/text.js';
import type { LocalSession, Stray } from '../agent.js';
import {
  leavesBelow,
  pathsBelow,
  readStart,
  sessionInFile,
  straysAmong,
  stringUnder,
} from '../local-files.js';

export const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/;
const NAME = new RegExp(`^rollout-.*?(${UUID.source})(?:_(${UUID.source}))?\\.jsonl(\\.zst)?$`);

/** Node has it from 22.15 on. */
const unzstd: ((bytes: Buffer) => Buffer) | undefined = Reflect.get(zlib, 'zstdDecompressSync');

export const isCompressed = (path: string): boolean => path.endsWith('.zst');

export const canRead = ({ path }: Rollout): boolean => !isCompressed(path) || !!unzstd;

/** Undefined for a file that is not compressed. */
export const decompressed = (path: string): Buffer | undefined =>
  isCompressed(path) ? unzstd?.(readFileSync(path)) : undefined;

/** The date in the name of a rollout that dx wrote only as the history of a fork. */
const HISTORY_DATE = '1970-01-01T00-00-00';

export const codexHome = (host: Host): string =>
  resolve(host.cwd, host.env.CODEX_HOME || join(host.home, '.codex'));

export interface Rollout {
  /** The thread's. */
  id: string;
  /** Each rewind goes on in a new file with an id of its own, and these rise. The first file has the thread's. */
  fileId: string;
  path: string;
}

const trees = (host: Host): string[] =>
  ['sessions', 'archived_sessions'].map((name) => join(codexHome(host), name));

/** A thread's files come oldest first. Of two with one id, a live and plain one counts. */
export function allRollouts(host: Host): Rollout[] {
  const rollouts = new Map<string, Rollout>();
  for (const path of trees(host).flatMap(pathsBelow)) {
    const [, id, fileId = id] = NAME.exec(basename(path)) ?? [];
    if (id && fileId && !rollouts.has(fileId)) rollouts.set(fileId, { id, fileId, path });
  }
  const rank = ({ id, fileId }: Rollout): string => (id === fileId ? '' : fileId);
  return [...rollouts.values()].toSorted((a, b) => compareText(rank(a), rank(b)));
}

export function newRolloutPath(host: Host, id: string, fileId = id, at = host.now()): string {
  const time = at.toISOString().slice(0, 19).replaceAll(':', '-');
  const name = `rollout-${time}-${id}${fileId === id ? '' : `_${fileId}`}.jsonl`;
  return join(codexHome(host), 'sessions', ...time.slice(0, 10).split('-'), name);
}

export const historyPath = (host: Host, id: string): string =>
  join(codexHome(host), 'archived_sessions', `rollout-${HISTORY_DATE}-${id}.jsonl`);

export function startOf(path: string): string {
  if (!isCompressed(path)) return readStart(path);
  try {
    return decompressed(path)?.toString('utf8', 0, 4096) ?? '';
  } catch {
    // Reading the session reports the damage.
    return '';
  }
}

/** A header never changes, and an import asks for each many times. */
const owners = new Map<string, string | undefined>();

/** The session for which a subagent's rollout was made; undefined for any other rollout. */
function ownerOf({ id, path }: Rollout): string | undefined {
  if (!owners.has(path)) {
    const start = startOf(path).split('\n')[0] ?? '';
    const named = [stringUnder('session_id', start), stringUnder('parent_thread_id', start)];
    const isSubagent = /"source":\s*\{\s*"subagent"/.test(start);
    owners.set(path, isSubagent ? named.find((each) => each && each !== id) : undefined);
  }
  return owners.get(path);
}

/** The rollouts of a session's subagents, and of theirs. */
export function descendantsOf(id: string, rollouts: Rollout[]): Rollout[] {
  const owned = rollouts.filter((rollout) => ownerOf(rollout));
  const family = new Set([id]);
  for (const member of family) for (const each of owned) if (ownerOf(each) === member) family.add(each.id);
  return owned.filter((each) => each.id !== id && family.has(each.id));
}

function titles(host: Host): Map<unknown, string | undefined> {
  const lines =
    readIfPresent(join(codexHome(host), 'session_index.jsonl'))
      ?.toString()
      .split('\n') ?? [];
  const entries = lines.map((line) => asObject(parseJson(line)));
  return new Map(entries.map((entry) => [entry.id, asString(entry.thread_name)]));
}

/** A subagent whose owner is gone is a session of its own. */
export function listSessions(host: Host, only?: string): LocalSession[] {
  const named = titles(host);
  const rollouts = allRollouts(host);
  const unread = new Set(rollouts.flatMap((rollout) => (canRead(rollout) ? [] : [rollout.id])));
  const newest = new Map(rollouts.flatMap((each) => (unread.has(each.id) ? [] : [[each.id, each]])));
  return [...newest.values()]
    .filter((rollout) => (only ?? rollout.id) === rollout.id)
    .filter(
      (rollout) => rollout.path !== historyPath(host, rollout.id) && !newest.has(ownerOf(rollout) ?? ''),
    )
    .flatMap(({ id, path }) => sessionInFile(id, path))
    .map((session) => ({ ...session, title: named.get(session.id) }));
}

export function strays(host: Host): Stray[] {
  const rollouts = allRollouts(host);
  const reason = 'compressed, which dx reads with Node 22.15 or later';
  return [
    ...rollouts.flatMap((each) => (canRead(each) ? [] : [{ path: each.path, reason, isUnread: true }])),
    ...straysAmong(
      trees(host).flatMap((folder) => leavesBelow(folder)),
      rollouts.map(({ path }) => path),
    ),
  ];
}

/** Whether Codex's database may know a thread. It is searched as bytes, since a client may be writing it. */
export function isIndexed(host: Host, id: string): boolean {
  if (readIfPresent(join(codexHome(host), 'config.toml'))?.includes('sqlite_home')) return true;
  const folder = resolve(host.cwd, host.env.CODEX_SQLITE_HOME || codexHome(host));
  return namesIn(folder).some(
    (name) => /^state_.*\.sqlite(-wal)?$/.test(name) && readIfPresent(join(folder, name))?.includes(id),
  );
}

/** Only Linux tells who holds a lock. */
export function clientsOf(host: Host, id: string): number[] {
  const inode = statIfPresent(join(codexHome(host), 'thread-writer-locks', `${id}.lock`))?.ino;
  const locks = readIfPresent('/proc/locks')?.toString() ?? '';
  return [...locks.matchAll(new RegExp(` (\\d+) \\w+:\\w+:${inode} `, 'g'))].map(([, pid]) => Number(pid));
}

/** A client locks a file for each open session. The file outlives a killed client; Linux shows that the lock does not. */
export function runningSessions(host: Host): Set<string> {
  const folder = join(codexHome(host), 'thread-writer-locks');
  const names = namesIn(folder).filter((name) => /^[\w-]+\.lock$/.test(name));
  const locks = names.length > 0 && host.platform === 'linux' ? readIfPresent('/proc/locks') : undefined;
  const held = names.filter((name) => locks?.includes(`:${statIfPresent(join(folder, name))?.ino} `) ?? true);
  return new Set(held.map((name) => name.replace(/\.lock$/, '')));
}
