// The transcripts of Cursor's editor. Its database has more, but also holds credentials, and is never opened.
import { readFile } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import type { EventBody } from '../../conversation/events.js';
import { DxError } from '../../system/errors.js';
import { namesIn } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, type JsonObject } from '../../system/json.js';
import { callEvent } from '../actions.js';
import type { LocalFiles, LocalSession, Stray } from '../agent.js';
import { folderNamed } from '../hashed-folder.js';
import { leavesBelow, sessionInFile, sideFilesIn, straysAmong, withRecords } from '../local-files.js';
import { recordsOf } from './text.js';

const slugOf = (path: string): string =>
  path
    .replace(/[^a-zA-Z0-9]+/g, '-')
    .replace(/^-|-$/g, '')
    .toLowerCase();

function transcriptFolders({ home }: Host): string[] {
  const projects = join(home, '.cursor', 'projects');
  return namesIn(projects).map((name) => join(projects, name, 'agent-transcripts'));
}

export function editorSessions(host: Host, isWanted: (id: string) => boolean): LocalSession[] {
  return transcriptFolders(host).flatMap((folder) => {
    const ids = [...new Set(namesIn(folder).map((name) => name.replace(/\.(jsonl|txt)$/, '')))].filter(
      isWanted,
    );
    const sessions = ids.flatMap((id) =>
      [`${id}/${id}.jsonl`, `${id}.jsonl`, `${id}/${id}.txt`, `${id}.txt`]
        .flatMap((name) => sessionInFile(id, join(folder, name)))
        .slice(0, 1),
    );
    const files = sessions.slice(0, 10).map(({ location }) => location);
    const cwd =
      files.length > 0 ? folderNamed(host, slugOf, slugOf(basename(dirname(folder))), files) : undefined;
    return sessions.map((session) => ({ ...session, cwd }));
  });
}

export function editorStrays(host: Host, ids: ReadonlySet<string>): Stray[] {
  return transcriptFolders(host).flatMap((folder) => {
    const idOf = (path: string): string =>
      relative(folder, path)
        .split(sep)[0]
        ?.replace(/\.\w+$/, '') ?? '';
    return straysAmong(
      leavesBelow(folder).filter((path) => !ids.has(idOf(path))),
      [],
    );
  });
}

export async function readEditor<T>(
  { id, location }: LocalSession,
  use: (files: LocalFiles) => Promise<T>,
): Promise<T> {
  const all = basename(dirname(location)) === id ? [...sideFilesIn(dirname(location))] : [];
  const side = new Map(all.filter(([path]) => path.startsWith('subagents/')));
  if (!location.endsWith('.txt')) return use({ transcript: location, side });
  const text = await readFile(location, 'utf8');
  const records = recordsOf(text);
  if (records.length === 0 && text.trim()) throw new DxError('no line of it starts a message');
  return withRecords(records, side.set('original.txt', location), use);
}

/** The editor writes the role beside the message, and the client within it. */
export const messageOf = (line: JsonObject): JsonObject => ({ role: line.role, ...asObject(line.message) });

/** The editor records no results, so each call is taken to have worked. */
export function editorCall(part: JsonObject, callId: string): EventBody[] {
  return [callEvent(callId, part.name, part.input), { kind: 'result', callId, outcome: 'ok', text: '' }];
}
