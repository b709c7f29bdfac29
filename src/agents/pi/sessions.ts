// A session is one file, in a folder named for the path at which it runs.
import { dirname, join, resolve } from 'node:path';
import { realPath, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, parseJson } from '../../system/json.js';
import type { LocalSession, Placement, Restored, Stray } from '../agent.js';
import { withEdits } from '../json-lines.js';
import { leavesBelow, pathsBelow, readStart, sessionInFile, straysAmong } from '../local-files.js';

const expanded = ({ cwd, home }: Host, path: string): string =>
  resolve(
    cwd,
    path.replace(/^~(?=$|\/)/, () => home),
  );

export const piHome = (host: Host): string => expanded(host, host.env.PI_CODING_AGENT_DIR || '~/.pi/agent');

const sessionsFolder = (host: Host): string =>
  expanded(host, host.env.PI_CODING_AGENT_SESSION_DIR || join(piHome(host), 'sessions'));

/** With a folder of the user's choice, all projects share it. */
function projectFolder(host: Host, cwd: string): string {
  const name = `--${realPath(cwd)
    .replace(/^[/\\]/, '')
    .replace(/[/\\:]/g, '-')}--`;
  return join(sessionsFolder(host), host.env.PI_CODING_AGENT_SESSION_DIR ? '' : name);
}

export function listSessions(host: Host, only?: string): LocalSession[] {
  return pathsBelow(sessionsFolder(host))
    .filter((path) => path.endsWith(only === undefined ? '.jsonl' : `${only}.jsonl`))
    .flatMap((path) => {
      const { type, id, cwd } = asObject(parseJson(readStart(path).split('\n')[0]));
      const isWanted = type === 'session' && (only ?? id) === id;
      return sessionInFile(isWanted ? asString(id) : undefined, path).map((each) => ({
        ...each,
        cwd: asString(cwd),
      }));
    });
}

export const strays = (host: Host): Stray[] =>
  straysAmong(
    leavesBelow(sessionsFolder(host)),
    listSessions(host).map(({ location }) => location),
  );

export const copyAt = (host: Host, { cwd }: Placement, copies: LocalSession[]): LocalSession | undefined =>
  copies.find(
    (copy) =>
      dirname(copy.location) === projectFolder(host, cwd) && realPath(copy.cwd ?? '') === realPath(cwd),
  );

/** The path that `restore` writes. */
export function placeOf(host: Host, placement: Placement): string {
  const { id, cwd } = placement;
  const name = `${host.now().toISOString().replace(/[:.]/g, '-')}_${id}.jsonl`;
  return copyAt(host, placement, listSessions(host, id))?.location ?? join(projectFolder(host, cwd), name);
}

/** The client works in the folder that the header names. It records no permissions. */
export async function restore(host: Host, placement: Placement, saved: Restored): Promise<void> {
  if (saved.inPlace) return;
  const here = { id: placement.id, cwd: realPath(placement.cwd) };
  const content = withEdits(saved.transcript, (record) =>
    record.type === 'session' ? { ...record, ...here } : undefined,
  );
  await writeAtomically(placeOf(host, placement), content);
}
