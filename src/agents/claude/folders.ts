// Where Claude Code keeps its files, and which sessions its clients have open.
import { join, resolve } from 'node:path';
import { namesIn, readIfPresent, realPath } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, parseJson } from '../../system/json.js';
import { isAlive, startTicks } from '../../system/processes.js';

const NAME_LIMIT = 200;

export const configFolder = (host: Host): string =>
  resolve(host.cwd, host.env.CLAUDE_CONFIG_DIR || join(host.home, '.claude'));

export const projectsFolder = (host: Host): string => join(configFolder(host), 'projects');

/** The start of the folder name of every project at or below a real path. */
export const projectPrefix = (path: string): string =>
  path.replace(/[^a-zA-Z0-9]/g, '-').slice(0, NAME_LIMIT);

/** The folder in which the client keeps the sessions that started at a real path. */
export function projectName(path: string): string {
  if (path.length <= NAME_LIMIT) return projectPrefix(path);
  let hash = 0;
  for (let index = 0; index < path.length; index++) hash = (Math.imul(hash, 31) + path.charCodeAt(index)) | 0;
  return `${projectPrefix(path)}-${Math.abs(hash).toString(36)}`;
}

/** The name that the user chose for the project folder of every path. The client takes it only with a config folder of its own. */
export function chosenProjectName({ env }: Host): string | undefined {
  const name = (env.CLAUDE_CONFIG_DIR && env.CLAUDE_CODE_PROJECT_DIR_NAME) || '';
  return /^[\w-]{1,64}$/.test(name) && !/^(con|prn|aux|nul|(com|lpt)\d)$/i.test(name) ? name : undefined;
}

/** A real path as the client spells it when it names a project folder. */
export const spelling = (host: Host, path: string): string =>
  host.platform === 'darwin' ? path.normalize('NFC') : path;

export const projectFolder = (host: Host, cwd: string): string =>
  join(projectsFolder(host), chosenProjectName(host) ?? projectName(spelling(host, realPath(cwd))));

export const memoryFolder = (host: Host, root: string): string | undefined =>
  chosenProjectName(host) ? undefined : join(projectFolder(host, root), 'memory');

/** The session that the client with this pid has open now. It follows `/clear`. */
export function sessionOfClient(host: Host, pid: string): string | undefined {
  if (!/^\d+$/.test(pid) || !isAlive(Number(pid))) return undefined;
  const client = asObject(parseJson(readIfPresent(join(configFolder(host), 'sessions', `${pid}.json`))));
  // The file outlives a killed client, whose pid another process may have now.
  const noted = String(client.procStart);
  const actual = startTicks(Number(pid));
  return actual && /^\d+$/.test(noted) && noted !== actual ? undefined : asString(client.sessionId);
}

const notedPids = (host: Host): string[] =>
  namesIn(join(configFolder(host), 'sessions')).flatMap((name) => /^(\d+)\.json$/.exec(name)?.[1] ?? []);

export const runningSessions = (host: Host): Set<string> =>
  new Set(notedPids(host).flatMap((pid) => sessionOfClient(host, pid) ?? []));

export const clientsOf = (host: Host, id: string): number[] =>
  notedPids(host).flatMap((pid) => (sessionOfClient(host, pid) === id ? [Number(pid)] : []));
