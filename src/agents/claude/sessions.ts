import { rm, utimes } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { SESSION_ID } from '../../store/format.js';
import { namesIn, realPath, statIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import type { LocalSession, Placement, Restored, Stray } from '../agent.js';
import { givesWay, leavesBelow, linkReason, sessionInFile, straysAmong } from '../local-files.js';
import { chosenProjectName, projectFolder, projectPrefix, projectsFolder, spelling } from './folders.js';
import { appendResets } from './resets.js';
import { filesOf, isTask, oldSubagentsOf, placeOfSideFile } from './side-files.js';

function sessionAt(folder: string, id: string): LocalSession[] {
  return id.startsWith('agent-') ? [] : sessionInFile(id, join(folder, `${id}.jsonl`));
}

export function listSessions(host: Host, near?: string[]): LocalSession[] {
  const prefixes = near?.map((path) => projectPrefix(spelling(host, path)).toLowerCase());
  // A session that started above a folder may have moved into it.
  const isNear = (name: string): boolean =>
    prefixes?.some((prefix) => name.startsWith(prefix) || prefix.startsWith(name)) ?? true;
  // A name that the user chose says nothing of the path, and the variable may have been set for the client alone.
  const isChosen = (name: string): boolean => name === chosenProjectName(host) || !/^(-|[a-z]--)/i.test(name);
  return namesIn(projectsFolder(host))
    .filter((project) => isNear(project.toLowerCase()) || isChosen(project))
    .map((project) => join(projectsFolder(host), project))
    .flatMap((folder) =>
      namesIn(folder).flatMap((name) =>
        name.endsWith('.jsonl') ? sessionAt(folder, name.slice(0, -'.jsonl'.length)) : [],
      ),
    );
}

export function strays(host: Host): Stray[] {
  const root = projectsFolder(host);
  const taken = new Set(
    listSessions(host).flatMap(({ id, location }) =>
      [`${id}.jsonl`, id, ...oldSubagentsOf(dirname(location), id)].map((name) =>
        join(dirname(location), name),
      ),
    ),
  );
  const others = leavesBelow(root, (path) => {
    const [project = '', name = ''] = relative(root, path).split(sep);
    return name !== 'sessions-index.json' && !taken.has(join(root, project, name));
  }).filter((path) => relative(root, path).split(sep)[1] !== 'memory');
  return straysAmong(others, taken).map((stray) =>
    /(^|[\\/])(agent-[^\\/]*$|tool-results[\\/])/.test(relative(root, stray.path)) && !linkReason(stray.path)
      ? { ...stray, reason: 'part of a session whose transcript is gone' }
      : stray,
  );
}

export function findSessions(host: Host, id: string): LocalSession[] {
  if (!SESSION_ID.test(id)) return [];
  return namesIn(projectsFolder(host)).flatMap((project) =>
    sessionAt(join(projectsFolder(host), project), id),
  );
}

export function transcriptPath(host: Host, { id, cwd }: Placement): string {
  return join(projectFolder(host, cwd), `${id}.jsonl`);
}

/** The real paths of the side files that were saved with this machine's copies of a session. */
async function savedSideFiles(host: Host, id: string): Promise<Set<string>> {
  const files = await Promise.all(findSessions(host, id).map((copy) => filesOf(host, copy)));
  return new Set(files.flatMap(({ side }) => [...side.values()]));
}

export async function restoreSession(host: Host, placement: Placement, saved: Restored): Promise<void> {
  const { id } = placement;
  const transcript = transcriptPath(host, placement);
  const touch = (path: string): Promise<void> => utimes(path, host.now(), host.now());
  const replaceable = saved.inPlace ? new Set() : await savedSideFiles(host, id);
  for (const file of saved.side) {
    const { place, isShared } = placeOfSideFile(host, { id, location: transcript }, file.path) ?? {};
    if (!place) continue;
    const isSaved = replaceable.has(place);
    if (isTask(file.path) && file.size === 0) {
      if (isSaved) await rm(place, { force: true });
      continue;
    }
    const isAnothers = isShared && !isSaved && !!statIfPresent(place);
    if (!isAnothers && (await givesWay(place, file, isSaved))) await writeAtomically(place, file.read());
    else await touch(place);
  }
  // Last, so that the client never finds a transcript without its side files. It sweeps by mtime.
  if (saved.inPlace) return touch(transcript);
  const results = saved.side.flatMap(({ path }) => /^tool-results\/([\w.-]+)$/.exec(path)?.[1] ?? []);
  const here = {
    id,
    root: realPath(placement.cwd),
    folder: join(dirname(transcript), id, 'tool-results'),
    results,
  };
  return writeAtomically(transcript, saved.transcript.read(), {
    beforeRename: (temporary) => appendResets(temporary, here),
  });
}
