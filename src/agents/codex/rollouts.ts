// A rollout is Codex's transcript. All of them lie in one tree, whatever their project.
import { basename, join, resolve } from 'node:path';
import { filesBelow, namesIn, readIfPresent, statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, parseJson } from '../../system/json.js';
import type { LocalSession } from '../agent.js';
import { readStart, sessionInFile, stringUnder } from '../local-files.js';

export const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/;
const NAME = new RegExp(`^rollout-.*(${UUID.source})\\.jsonl$`);

/** The date in the name of a rollout that dx wrote only as the history of a fork. */
const HISTORY_DATE = '1970-01-01T00-00-00';

export const codexHome = (host: Host): string =>
  resolve(host.cwd, host.env.CODEX_HOME || join(host.home, '.codex'));

export interface Rollout {
  id: string;
  path: string;
}

export function allRollouts(host: Host): Rollout[] {
  return ['sessions', 'archived_sessions'].flatMap((tree) =>
    filesBelow(join(codexHome(host), tree)).flatMap((path) => {
      const id = NAME.exec(basename(path))?.[1];
      return id ? [{ id, path: join(codexHome(host), tree, path) }] : [];
    }),
  );
}

export function newRolloutPath(host: Host, id: string): string {
  const time = host.now().toISOString().slice(0, 19).replaceAll(':', '-');
  return join(codexHome(host), 'sessions', ...time.slice(0, 10).split('-'), `rollout-${time}-${id}.jsonl`);
}

export const historyPath = (host: Host, id: string): string =>
  join(codexHome(host), 'archived_sessions', `rollout-${HISTORY_DATE}-${id}.jsonl`);

/** A header never changes, and an import asks for each many times. */
const owners = new Map<string, string | undefined>();

/** The session for which a subagent's rollout was made; undefined for any other rollout. */
export function ownerOf({ id, path }: Rollout): string | undefined {
  if (!owners.has(path)) {
    const start = readStart(path).split('\n')[0] ?? '';
    const named = [stringUnder('session_id', start), stringUnder('parent_thread_id', start)];
    const isSubagent = /"source":\s*\{\s*"subagent"/.test(start);
    owners.set(path, isSubagent ? named.find((each) => each && each !== id) : undefined);
  }
  return owners.get(path);
}

function titles(host: Host): Map<unknown, string | undefined> {
  const lines =
    readIfPresent(join(codexHome(host), 'session_index.jsonl'))
      ?.toString()
      .split('\n') ?? [];
  const entries = lines.map((line) => asObject(parseJson(line)));
  return new Map(entries.map((entry) => [entry.id, asString(entry.thread_name)]));
}

export function listSessions(host: Host, only?: string): LocalSession[] {
  const named = titles(host);
  return allRollouts(host)
    .filter((rollout) => (only ?? rollout.id) === rollout.id)
    .filter((rollout) => rollout.path !== historyPath(host, rollout.id) && !ownerOf(rollout))
    .flatMap(({ id, path }) => sessionInFile(id, path))
    .map((session) => ({ ...session, title: named.get(session.id) }));
}

/** A client locks a file for each open session. The file outlives a killed client; Linux shows that the lock does not. */
export function runningSessions(host: Host): Set<string> {
  const folder = join(codexHome(host), 'thread-writer-locks');
  const names = namesIn(folder).filter((name) => /^[\w-]+\.lock$/.test(name));
  const locks = names.length > 0 && host.platform === 'linux' ? readIfPresent('/proc/locks') : undefined;
  const held = names.filter((name) => locks?.includes(`:${statIfPresent(join(folder, name))?.ino} `) ?? true);
  return new Set(held.map((name) => name.replace(/\.lock$/, '')));
}
