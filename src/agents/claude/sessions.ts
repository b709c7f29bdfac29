import { utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { SESSION_ID } from '../../store/format.js';
import { namesIn, realPath, statIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import type { LocalFiles, LocalSession, Placement, Restored } from '../agent.js';
import { givesWay, readStart, sessionInFile, sideFilesIn, stringUnder } from '../local-files.js';
import { projectName, projectPrefix, projectsFolder } from './folders.js';
import { appendResets } from './resets.js';

/** Older clients put subagents' transcripts beside the sessions. Within a session they have this prefix. */
const BESIDE = 'beside/';
const OLD_SUBAGENT = /^agent-[\w-]+\.jsonl$/;

function sessionAt(folder: string, id: string): LocalSession[] {
  return id.startsWith('agent-') ? [] : sessionInFile(id, join(folder, `${id}.jsonl`));
}

export function listSessions(host: Host, near?: string[]): LocalSession[] {
  const prefixes = near?.map((path) => projectPrefix(path).toLowerCase());
  // A session that started above a folder may have moved into it.
  const isNear = (name: string): boolean =>
    prefixes?.some((prefix) => name.startsWith(prefix) || prefix.startsWith(name)) ?? true;
  return namesIn(projectsFolder(host))
    .filter((project) => isNear(project.toLowerCase()))
    .map((project) => join(projectsFolder(host), project))
    .flatMap((folder) =>
      namesIn(folder).flatMap((name) =>
        name.endsWith('.jsonl') ? sessionAt(folder, name.slice(0, -'.jsonl'.length)) : [],
      ),
    );
}

export function findSessions(host: Host, id: string): LocalSession[] {
  if (!SESSION_ID.test(id)) return [];
  return namesIn(projectsFolder(host)).flatMap((project) =>
    sessionAt(join(projectsFolder(host), project), id),
  );
}

export function transcriptPath(host: Host, { id, cwd }: Placement): string {
  return join(projectsFolder(host), projectName(realPath(cwd)), `${id}.jsonl`);
}

/** By project folder, so that an import reads each file once. Valid while the folder's time stands. */
const oldSubagents = new Map<string, { time: number | undefined; parents: [name: string, id?: string][] }>();

export function filesOf({ id, location }: LocalSession): LocalFiles {
  const folder = dirname(location);
  const side = sideFilesIn(join(folder, id));
  const time = statIfPresent(folder)?.mtimeMs;
  if (oldSubagents.get(folder)?.time !== time) {
    const names = namesIn(folder).filter((each) => OLD_SUBAGENT.test(each));
    oldSubagents.set(folder, {
      time,
      parents: names.map((name) => [name, stringUnder('sessionId', readStart(join(folder, name), 16_384))]),
    });
  }
  for (const [name, parent] of oldSubagents.get(folder)?.parents ?? [])
    if (parent === id) side.set(BESIDE + name, join(folder, name));
  return { transcript: location, side };
}

export async function restoreSession(host: Host, placement: Placement, saved: Restored): Promise<void> {
  const transcript = transcriptPath(host, placement);
  const folder = dirname(transcript);
  const touch = (path: string): Promise<void> => utimes(path, host.now(), host.now());
  const isSaved = !saved.inPlace && !!statIfPresent(transcript);
  for (const file of saved.side) {
    const name = file.path.slice(BESIDE.length);
    const beside = file.path.startsWith(BESIDE) && OLD_SUBAGENT.test(name);
    const path = beside ? join(folder, name) : join(folder, placement.id, file.path);
    // A file beside the sessions may be another session's, so it is never replaced.
    const isDue = beside ? !statIfPresent(path) : await givesWay(path, file, isSaved);
    if (isDue) await writeAtomically(path, file.read());
    else await touch(path);
  }
  // Last, so that the client never finds a transcript without its side files. It sweeps by mtime.
  if (saved.inPlace) await touch(transcript);
  else await writeAtomically(transcript, saved.transcript.read(), { beforeRename: appendResets });
}
