import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SESSION_ID } from '../../store/format.js';
import { entriesIn, namesIn, readIfPresent, statIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import { isAlive } from '../../system/processes.js';
import type { LocalFiles, LocalSession, Placement, Restored, Stray } from '../agent.js';
import { withEdits } from '../json-lines.js';
import {
  leavesBelow,
  linkReason,
  restoreSideFiles,
  sessionInFile,
  sideFilesIn,
  straysAmong,
} from '../local-files.js';
import { historyIn, isFromHistory, readHistory } from './history.js';

const EVENTS = 'events.jsonl';

/** The rest of a session's folder is locks, a live database, and paths of this machine that the client acts on. */
const TRAVELS = /^(plan\.md$|(checkpoints|files|research)\/)/;

/** Events from which the client rebuilds what it may do unasked. */
const GRANTS = /^(permission\.|session\.(permission|mode_changed|remote_steerable|schedule_|autopilot_))/;

export const stateFolder = (host: Host): string =>
  resolve(host.cwd, host.env.COPILOT_HOME || join(host.home, '.copilot'), 'session-state');

/** A top-level value that stands on one line. */
function yamlValue(yaml: string, key: string): string | undefined {
  const value = new RegExp(`^${key}: ([^|>].*?)\\r?$`, 'm').exec(yaml)?.[1];
  if (value?.startsWith('"')) return asString(parseJson(value));
  return value?.startsWith("'") ? value.slice(1, -1).replaceAll("''", "'") : value;
}

function sessionAt(host: Host, id: string): LocalSession[] {
  const inFolder = sessionInFile(id, join(stateFolder(host), id, EVENTS));
  // The first versions had no folder for a session.
  if (inFolder.length === 0) return sessionInFile(id, join(stateFolder(host), `${id}.jsonl`));
  return inFolder.map((session) => {
    const yaml = readIfPresent(join(stateFolder(host), id, 'workspace.yaml'))?.toString() ?? '';
    // Any other name is the first prompt that this machine saw.
    const title = yamlValue(yaml, 'user_named') === 'true' ? yamlValue(yaml, 'name') : undefined;
    return { ...session, cwd: yamlValue(yaml, 'cwd'), title };
  });
}

export const clientsOf = (host: Host, id: string): number[] =>
  namesIn(join(stateFolder(host), id))
    .map((name) => Number(/^inuse\.(\d+)\.lock$/.exec(name)?.[1]))
    .filter(isAlive);

const isOpen = (host: Host, id: string): boolean => clientsOf(host, id).length > 0;

const historyFolder = (host: Host): string => join(stateFolder(host), '../history-session-state');

export function listSessions(host: Host): LocalSession[] {
  const ids = new Set(namesIn(stateFolder(host)).map((name) => basename(name, '.jsonl')));
  // The client leaves the document in place when it converts a session.
  const unconverted = historyIn(historyFolder(host)).filter(({ id }) => sessionAt(host, id).length === 0);
  return [...[...ids].flatMap((id) => sessionAt(host, id)), ...unconverted];
}

export function strays(host: Host): Stray[] {
  const sessions = listSessions(host);
  const paths = entriesIn(stateFolder(host)).flatMap((entry) => {
    const path = join(stateFolder(host), entry.name);
    return entry.isDirectory() ? [join(path, EVENTS)].filter((events) => linkReason(events)) : [path];
  });
  return straysAmong(
    [...paths, ...leavesBelow(historyFolder(host))],
    sessions.map(({ location }) => location),
  ).map((stray) =>
    !linkReason(stray.path) && sessions.some(({ id }) => basename(stray.path).includes(id))
      ? { ...stray, reason: 'an older form of a session that is saved' }
      : stray,
  );
}

export const runningSessions = (host: Host): Set<string> =>
  new Set(namesIn(stateFolder(host)).filter((id) => isOpen(host, id)));

export async function findSessions(host: Host, id: string): Promise<LocalSession[]> {
  if (!SESSION_ID.test(id)) return [];
  // The client writes its events a moment late, so a first tool call can commit before there is a file.
  for (let tries = 0; tries < 20 && isOpen(host, id) && sessionAt(host, id).length === 0; tries++)
    await sleep(100);
  const current = sessionAt(host, id);
  return current.length > 0 ? current : historyIn(historyFolder(host)).filter((each) => each.id === id);
}

export function read<T>(
  _host: Host,
  { location }: LocalSession,
  use: (files: LocalFiles) => Promise<T>,
): Promise<T> {
  if (location.endsWith('.json')) return readHistory(location, use);
  const all = basename(location) === EVENTS ? [...sideFilesIn(dirname(location))] : [];
  return use({ transcript: location, side: new Map(all.filter(([path]) => TRAVELS.test(path))) });
}

function forThisMachine(event: JsonObject, id: string): JsonObject | undefined {
  const type = asString(event.type) ?? '';
  const data = asObject(event.data);
  // The event stays, since the next one names it as its parent.
  if (GRANTS.test(type)) return { ...event, type: 'session.info', data: { infoType: 'dx', message: '' } };
  const changes = {
    ...(type === 'session.start' && data.sessionId !== id && { sessionId: id }),
    ...(data.remoteSteerable === true && { remoteSteerable: false }),
  };
  return type.startsWith('session.') && Object.keys(changes).length > 0
    ? { ...event, data: { ...data, ...changes } }
    : undefined;
}

export async function restore(host: Host, { id }: Placement, saved: Restored): Promise<void> {
  if (isFromHistory(saved.side)) return;
  const folder = join(stateFolder(host), id);
  const side = saved.side.filter(({ path }) => TRAVELS.test(path));
  await restoreSideFiles(folder, side, !saved.inPlace && sessionAt(host, id).length > 0);
  if (saved.inPlace && statIfPresent(join(folder, EVENTS))) return;
  await writeAtomically(
    join(folder, EVENTS),
    withEdits(saved.transcript, (event) => forThisMachine(event, id)),
  );
}
