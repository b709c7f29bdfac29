import { createHash } from 'node:crypto';
import { basename, dirname, join, resolve } from 'node:path';
import { SESSION_ID } from '../../store/format.js';
import { namesIn, readIfPresent, realPath, statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import type { LocalSession, Placement, Stray } from '../agent.js';
import { folderNamed } from '../hashed-folder.js';
import { editorSessions, editorStrays } from './editor.js';
import { leavesBelow, sessionInFile, straysAmong } from '../local-files.js';

function chatsFolder({ env, home, cwd }: Host): string {
  const config = env.XDG_CONFIG_HOME ? join(env.XDG_CONFIG_HOME, 'cursor') : join(home, '.cursor');
  return resolve(cwd, env.CURSOR_CONFIG_DIR || config, 'chats');
}

const md5 = (text: string): string => createHash('md5').update(text).digest('hex');

export function storePath(host: Host, { id, cwd }: Placement): string {
  return join(chatsFolder(host), md5(realPath(cwd)), id, 'store.db');
}

/** The file beside a store that names its folder and title. */
export const cardPath = (store: string): string => join(dirname(store), 'meta.json');

export const cardOf = (store: string): JsonObject => asObject(parseJson(readIfPresent(cardPath(store))));

function sessionAt(host: Host, id: string, store: string): LocalSession[] {
  return sessionInFile(id, store).map((session) => {
    const log = statIfPresent(`${store}-wal`);
    const card = cardOf(store);
    return {
      ...session,
      stamp: `${session.stamp}:${log?.size}:${log?.mtimeMs}`,
      modifiedAt: Math.max(session.modifiedAt, log?.size ? log.mtimeMs : 0),
      cwd:
        asString(card.cwd) ??
        folderNamed(host, md5, basename(dirname(dirname(store))), [store, `${store}-wal`]),
      title: asString(card.title),
    };
  });
}

function clientSessions(host: Host, only?: string): LocalSession[] {
  if (only !== undefined && !SESSION_ID.test(only)) return [];
  return namesIn(chatsFolder(host))
    .map((workspace) => join(chatsFolder(host), workspace))
    .flatMap((folder) =>
      (only ? [only] : namesIn(folder)).flatMap((id) => sessionAt(host, id, join(folder, id, 'store.db'))),
    );
}

/** The client keeps a readable copy of its chats among the editor's. */
export function listSessions(host: Host, only?: string): LocalSession[] {
  const chats = clientSessions(host, only);
  const ids = new Set(chats.map(({ id }) => id));
  return [...chats, ...editorSessions(host, (id) => (only ?? id) === id && !ids.has(id))];
}

export function strays(host: Host): Stray[] {
  const sessions = listSessions(host);
  const taken = new Set(sessions.map(({ location }) => dirname(location)));
  const others = leavesBelow(chatsFolder(host)).filter((path) => !taken.has(dirname(path)));
  return [
    ...straysAmong(
      others,
      sessions.map(({ location }) => location),
    ),
    ...editorStrays(host, new Set(sessions.map(({ id }) => id))),
  ];
}
