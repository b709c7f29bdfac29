import { appendFile, readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { namesIn, statIfPresent, writeAtomically } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import type { Host } from '../../system/host.js';
import { asArray, isObject, parseJson } from '../../system/json.js';
import type { LocalFiles, LocalSession, Placement, Restored, Stray } from '../agent.js';
import { folderNamed } from '../hashed-folder.js';
import { jsonLine, withEdits } from '../json-lines.js';
import {
  leavesBelow,
  readStart,
  restoreSideFiles,
  sessionInFile,
  sideFilesIn,
  straysAmong,
  stringUnder,
  withRecords,
} from '../local-files.js';
import { allProjects, claimChats, geminiHome, isHashed, projectKey } from './projects.js';

const SUBAGENTS = 'subagents/';
const CHAT = /^session-.*\.jsonl?$/;

const projectOf = (chat: string): string => basename(dirname(dirname(chat)));

function allChatFolders(host: Host): string[] {
  const folder = join(geminiHome(host), 'tmp');
  return namesIn(folder).map((name) => join(folder, name, 'chats'));
}

export function listSessions(host: Host, only?: string): LocalSession[] {
  const claimed = new Map(allProjects(host).map(({ chats, cwd }) => [chats, cwd]));
  return allChatFolders(host).flatMap((chats) => {
    const names = new Set(namesIn(chats));
    // The client leaves an old `.json` chat in place when it continues it as `.jsonl`.
    const sessions = [...names]
      .filter((name) => CHAT.test(name) && !names.has(`${name}l`))
      .filter((name) => only === undefined || name.includes(`-${only.slice(0, 8)}.`))
      .flatMap((name) =>
        sessionInFile(stringUnder('sessionId', readStart(join(chats, name))), join(chats, name)),
      )
      .filter(({ id }) => (only ?? id) === id);
    const project = basename(dirname(chats));
    const files = sessions.slice(0, 5).map(({ location }) => location);
    const cwd =
      claimed.get(chats) ??
      (files.length > 0 && isHashed(project) ? folderNamed(host, sha256, project, files) : undefined);
    return sessions.map((session) => ({ ...session, cwd }));
  });
}

export function strays(host: Host): Stray[] {
  const taken = listSessions(host).flatMap(({ id, location }) => [
    location,
    location.replace(/l$/, ''),
    ...subagentsOf(dirname(location), id).values(),
  ]);
  return straysAmong(
    allChatFolders(host).flatMap((folder) => leavesBelow(folder)),
    taken,
  ).map((stray) =>
    CHAT.test(basename(stray.path)) && statIfPresent(stray.path)?.size
      ? { ...stray, reason: 'it does not start with a sessionId, in UTF-8', isUnread: true }
      : stray,
  );
}

/** Each chat's subagents are in a folder named for it, and so are theirs. */
function subagentsOf(chats: string, id: string): Map<string, string> {
  const files = new Map<string, string>();
  const family = new Set([id]);
  for (const member of family) {
    for (const [path, real] of sideFilesIn(join(chats, member))) {
      files.set(SUBAGENTS + path, real);
      if (/^[\w-]+\.jsonl?$/.test(path)) family.add(path.replace(/\.jsonl?$/, ''));
    }
  }
  return files;
}

export const copyAt = (host: Host, { cwd }: Placement, copies: LocalSession[]): LocalSession | undefined =>
  copies
    .filter(({ location }) => !isHashed(projectOf(location)))
    .toSorted((a, b) => b.modifiedAt - a.modifiedAt)
    .find((copy) => copy.cwd && projectKey(host, copy.cwd) === projectKey(host, cwd));

export async function read<T>(
  _host: Host,
  { id, location }: LocalSession,
  use: (files: LocalFiles) => Promise<T>,
): Promise<T> {
  const side = subagentsOf(dirname(location), id);
  const whole = location.endsWith('.json') ? parseJson(await readFile(location)) : undefined;
  if (!isObject(whole)) return use({ transcript: location, side });
  // Older versions wrote one JSON document. These are the lines that the client makes of it.
  const { messages, ...header } = whole;
  return withRecords([header, ...asArray(messages)], side, use);
}

/** A name has only the minute and the start of the id, which another chat may share. */
function freePath(chats: string, id: string, time: Date): string {
  const minute = time.toISOString().slice(0, 16).replace(':', '-');
  const path = join(chats, `session-${minute}-${id.slice(0, 8)}.jsonl`);
  return statIfPresent(path) ? freePath(chats, id, new Date(time.getTime() + 60_000)) : path;
}

export async function restore(host: Host, placement: Placement, saved: Restored): Promise<void> {
  const { id, cwd } = placement;
  const chats = await claimChats(host, cwd);
  const now = host.now().toISOString();
  const there = copyAt(host, placement, listSessions(host, id))?.location;
  const path = there?.replace(/\.json$/, '.jsonl') ?? freePath(chats, id, host.now());
  const side = saved.side.filter((file) => file.path.startsWith(SUBAGENTS));
  const renamed = side.map((file) => ({ ...file, path: file.path.slice(SUBAGENTS.length) }));
  await restoreSideFiles(join(chats, id), renamed, !saved.inPlace && !!there);

  // The client sweeps chats by `lastUpdated`. A torn last line must not swallow the new one.
  if (saved.inPlace && path === there) {
    await appendFile(path, `\n${jsonLine({ $set: { lastUpdated: now } })}`);
    return;
  }
  async function* content(): AsyncGenerator<Buffer> {
    yield* withEdits(saved.transcript, (record) =>
      typeof record.sessionId === 'string' && record.sessionId !== id
        ? { ...record, sessionId: id }
        : undefined,
    );
    // On resuming, the client opens `directories` to its tools.
    yield Buffer.from(jsonLine({ $set: { sessionId: id, lastUpdated: now, directories: [] } }));
  }
  await writeAtomically(path, content());
}
