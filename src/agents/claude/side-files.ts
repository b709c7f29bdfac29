// Where the client keeps each file of a session, apart from the transcript.
import { dirname, join } from 'node:path';
import { entriesIn, isFolder, namesIn, statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asString } from '../../system/json.js';
import type { LocalFiles, LocalSession } from '../agent.js';
import { readStart, sideFilesIn, stringUnder } from '../local-files.js';
import { configFolder } from './folders.js';
import { lastLink } from './last-link.js';

/** Older clients put subagents' transcripts beside the sessions. */
const OLD_SUBAGENT = /^agent-[\w-]+\.jsonl$/;

/** Files outside the session's folder. Within a session, the path of each is `outside/<kind>/<name>`. */
const OUTSIDE = {
  plans: { name: /^\w[\w-]*\.md$/, ofOneSession: false },
  tasks: { name: /^([\w-]+\.json|\.highwatermark)$/, ofOneSession: true },
  'file-history': { name: /^[\da-f]+@v\d+$/, ofOneSession: true },
} as const;

type Kind = keyof typeof OUTSIDE;

const KINDS: readonly Kind[] = ['plans', 'tasks', 'file-history'];

const prefixOf = (kind: Kind): string => `outside/${kind}/`;

const folderOf = (host: Host, kind: Kind, id: string): string =>
  join(configFolder(host), kind, OUTSIDE[kind].ofOneSession ? id : '');

export const isTask = (path: string): boolean => path.startsWith(prefixOf('tasks')) && path.endsWith('.json');

/** Where a saved side file belongs, and whether another session may have a file there. Undefined if nowhere. */
export function placeOfSideFile(
  host: Host,
  { id, location }: Pick<LocalSession, 'id' | 'location'>,
  path: string,
): { place: string; isShared: boolean } | undefined {
  const [top, name = ''] = path.split(/\/(.*)/);
  if (top === 'beside' && OLD_SUBAGENT.test(name))
    return { place: join(dirname(location), name), isShared: true };
  if (top !== 'outside') return { place: join(dirname(location), id, path), isShared: false };
  const kind = KINDS.find((each) => path.startsWith(prefixOf(each)));
  const file = kind && path.slice(prefixOf(kind).length);
  if (!kind || !file || !OUTSIDE[kind].name.test(file)) return undefined;
  return { place: join(folderOf(host, kind, id), file), isShared: !OUTSIDE[kind].ofOneSession };
}

/** By project folder, so that an import reads each file once. Valid while the folder's time stands. */
const oldSubagents = new Map<string, { time: number | undefined; parents: [name: string, id?: string][] }>();

export function oldSubagentsOf(folder: string, id: string): string[] {
  const time = statIfPresent(folder)?.mtimeMs;
  if (oldSubagents.get(folder)?.time !== time) {
    const names = namesIn(folder).filter((each) => OLD_SUBAGENT.test(each));
    oldSubagents.set(folder, {
      time,
      parents: names.map((name) => [name, stringUnder('sessionId', readStart(join(folder, name), 16_384))]),
    });
  }
  return (oldSubagents.get(folder)?.parents ?? []).flatMap(([name, parent]) => (parent === id ? [name] : []));
}

function sideFilesOf(
  host: Host,
  { id, location }: LocalSession,
  slug: string | undefined,
): Map<string, string> {
  const folder = dirname(location);
  // An older dx restores the outside files into the session's folder, where the client never changes them.
  const side = new Map([...sideFilesIn(join(folder, id))].filter(([path]) => !path.startsWith('outside/')));
  for (const name of oldSubagentsOf(folder, id)) side.set(`beside/${name}`, join(folder, name));
  const isOwnPlan = (name: string): boolean => name === `${slug}.md` || name.startsWith(`${slug}-agent-`);
  for (const kind of slug ? KINDS : KINDS.filter((each) => each !== 'plans')) {
    const outside = folderOf(host, kind, id);
    for (const entry of entriesIn(outside)) {
      if (
        entry.isFile() &&
        OUTSIDE[kind].name.test(entry.name) &&
        (kind !== 'plans' || isOwnPlan(entry.name))
      )
        side.set(prefixOf(kind) + entry.name, join(outside, entry.name));
    }
  }
  return side;
}

export async function filesOf(host: Host, session: LocalSession): Promise<LocalFiles> {
  const hasPlans = isFolder(folderOf(host, 'plans', session.id));
  const slug = hasPlans ? asString((await lastLink(session.location))?.slug) : undefined;
  let side: Map<string, string> | undefined;
  return {
    transcript: session.location,
    // Most readers want only the transcript, and a long session has thousands of these.
    get side(): Map<string, string> {
      return (side ??= sideFilesOf(host, session, slug));
    },
    isWrittenOnce: (path) => path.startsWith('tool-results/') || path.startsWith(prefixOf('file-history')),
    // The client's sweep takes the whole folder, and deleting a task leaves it.
    wasDeleted: (path) => isTask(path) && isFolder(folderOf(host, 'tasks', session.id)),
  };
}
