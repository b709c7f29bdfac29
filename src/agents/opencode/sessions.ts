import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { DxError } from '../../system/errors.js';
import { namesIn, statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asArray, asNumber, asObject, asString, isObject, parseJson } from '../../system/json.js';
import { findProgram } from '../../system/programs.js';
import type { LocalFiles, LocalSession, Stray } from '../agent.js';
import { pathsBelow } from '../local-files.js';
import { askOpenCode, cached } from './client.js';
import { toLog } from './log.js';

/** An id goes on command lines and into SQL. */
export const SESSION = /^ses_\w{4,90}$/;

/** The side file beside a transcript that has what the log leaves out. */
export const stateFileOf = (subagent?: string): string =>
  subagent ? `subagents/${subagent}.json` : 'state.json';

const changesIn = (table: string): string =>
  `(select count(*) || '-' || total(time_updated) from ${table} where session_id = session.id)`;

/** `opencode session list` shows one project only, and misses changes within a turn. */
const QUERY = `select id, parent_id, directory, title, ${changesIn('message')} || ' ' || ${changesIn('part')} as changes, max(time_updated, coalesce((select max(time_updated) from part where session_id = session.id), 0)) as updated from session`;

export interface SessionRow extends LocalSession {
  parent: string | undefined;
}

const dataFolder = (host: Host): string =>
  resolve(host.cwd, host.env.XDG_DATA_HOME || join(host.home, '.local/share'), 'opencode');

/** Changes with every write to the database. Empty if there is none. */
function databaseStamp(host: Host): string {
  const folder = dataFolder(host);
  const chosen = host.env.OPENCODE_DB;
  const names = chosen
    ? [chosen, `${chosen}-wal`]
    : namesIn(folder).filter((name) => /\.db(-wal)?$/.test(name));
  const stamps = names.flatMap((name) => {
    const stats = statIfPresent(resolve(folder, name));
    return stats?.size ? [`${resolve(folder, name)} ${stats.size} ${stats.mtimeMs}`] : [];
  });
  return stamps.join('\n');
}

export function strays(host: Host): Stray[] {
  if (databaseStamp(host)) {
    const reason = 'only OpenCode can open it, and it is not on PATH';
    return findProgram(host, 'opencode') ? [] : [{ path: dataFolder(host), reason, isUnread: true }];
  }
  const reason = 'from before OpenCode had a database; start a current OpenCode once, which moves it there';
  return pathsBelow(join(dataFolder(host), 'storage', 'session')).map((path) => ({
    path,
    reason,
    isUnread: true,
  }));
}

function rowOf(value: unknown): SessionRow[] {
  const row = asObject(value);
  const id = asString(row.id) ?? '';
  const title = asString(row.title);
  const session = {
    id,
    location: `opencode:${id}`,
    stamp: JSON.stringify(row),
    cwd: asString(row.directory),
    hasMessages: !asString(row.changes)?.startsWith('0-'),
  };
  const named = title?.startsWith('New session - ') ? undefined : title;
  const rest = { title: named, modifiedAt: asNumber(row.updated) ?? 0, parent: asString(row.parent_id) };
  return SESSION.test(id) ? [{ ...session, ...rest }] : [];
}

/** Sessions and their subagents. */
export async function allSessions(host: Host): Promise<SessionRow[]> {
  const stamp = databaseStamp(host);
  if (!stamp || !findProgram(host, 'opencode')) return [];
  const [path = ''] = await cached(host, stamp, ['sessions.json'], async () => [
    await askOpenCode(host, ['db', '--pure', '--format', 'json', QUERY]),
  ]);
  return asArray(parseJson(await readFile(path))).flatMap(rowOf);
}

export const listSessions = async (host: Host): Promise<SessionRow[]> =>
  (await allSessions(host)).filter(({ parent }) => !parent);

export const findSessions = async (host: Host, id: string): Promise<SessionRow[]> =>
  SESSION.test(id) ? (await listSessions(host)).filter((row) => row.id === id) : [];

/** A session's export, as a log and its state file. */
export async function exportSession(
  host: Host,
  { id, stamp }: LocalSession,
): Promise<{ log: string; state: string }> {
  const [log = '', state = ''] = await cached(host, stamp, ['log.jsonl', 'state.json'], async () => {
    const session = parseJson(await askOpenCode(host, ['export', '--pure', id]));
    if (isObject(session) && Array.isArray(session.messages)) return toLog(session);
    throw new DxError(
      `OpenCode's export of ${id} is not one that dx can read; check it with: opencode export ${id}`,
    );
  });
  return { log, state };
}

export async function filesOf(host: Host, session: LocalSession): Promise<LocalFiles> {
  // First, since even an export writes to the database, after which the list must be asked for again.
  const rows = await allSessions(host);
  const { log, state } = await exportSession(host, session);
  const side = new Map([[stateFileOf(), state]]);
  const family = new Set([session.id]);
  for (const id of family) {
    for (const child of rows.filter((row) => row.parent === id && !family.has(row.id))) {
      const files = await exportSession(host, child);
      side.set(`subagents/${child.id}.jsonl`, files.log).set(stateFileOf(child.id), files.state);
      family.add(child.id);
    }
  }
  return { transcript: log, side };
}
