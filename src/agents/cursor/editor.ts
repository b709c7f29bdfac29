// The transcripts of Cursor's editor. Its database has more, but also holds credentials, and is never opened.
import { basename, dirname, join, relative, sep } from 'node:path';
import type { EventBody } from '../../conversation/events.js';
import { namesIn } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, type JsonObject } from '../../system/json.js';
import { callEvent } from '../actions.js';
import type { LocalFiles, LocalSession, Stray } from '../agent.js';
import { folderNamed } from '../hashed-folder.js';
import { pathsBelow, sessionInFile, sideFilesIn } from '../local-files.js';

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
    const ids = [...new Set(namesIn(folder).map((name) => basename(name, '.jsonl')))].filter(isWanted);
    const sessions = ids.flatMap((id) =>
      [join(folder, id), folder]
        .flatMap((place) => sessionInFile(id, join(place, `${id}.jsonl`)))
        .slice(0, 1),
    );
    const files = sessions.slice(0, 10).map(({ location }) => location);
    const cwd =
      files.length > 0 ? folderNamed(host, slugOf, slugOf(basename(dirname(folder))), files) : undefined;
    return sessions.map((session) => ({ ...session, cwd }));
  });
}

export function editorStrays(host: Host, ids: ReadonlySet<string>): Stray[] {
  return transcriptFolders(host).flatMap((folder) =>
    pathsBelow(folder)
      .filter(
        (path) =>
          !basename(path).startsWith('.') &&
          !ids.has(
            relative(folder, path)
              .split(sep)[0]
              ?.replace(/\.\w+$/, '') ?? '',
          ),
      )
      .map((path) => ({
        path,
        reason: 'not a transcript in JSON lines, the only kind that dx reads',
        isUnread: path.endsWith('.txt'),
      })),
  );
}

export function editorFiles({ id, location }: LocalSession): LocalFiles {
  const all = basename(dirname(location)) === id ? [...sideFilesIn(dirname(location))] : [];
  return { transcript: location, side: new Map(all.filter(([path]) => path.startsWith('subagents/'))) };
}

/** The editor writes the role beside the message, and the client within it. */
export const messageOf = (line: JsonObject): JsonObject => ({ role: line.role, ...asObject(line.message) });

/** The editor records no results, so each call is taken to have worked. */
export function editorCall(part: JsonObject, callId: string): EventBody[] {
  return [callEvent(callId, part.name, part.input), { kind: 'result', callId, outcome: 'ok', text: '' }];
}
