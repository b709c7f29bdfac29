import { join } from 'node:path';
import { DxError } from '../../system/errors.js';
import { namesIn, readIfPresent, statIfPresent } from '../../system/files.js';
import type { Environment, Host } from '../../system/host.js';

/** What a hook left in the spool. See `hooks/spool`. */
export interface Note {
  /** `commit`, `rewrite`, an agent's `HookEvent`, or `end` from the hook that format 1's dx installed. */
  kind: string;
  /** The rest of its name: for an agent's event, `<agent>-<session id>`. */
  subject: string;
  at: string;
  /** The work tree, or for a session's end the agent's folder. */
  folder: string;
  variables: Environment;
  values: (key: string) => string[];
}

/** A note that no later try can record. */
export class PermanentError extends DxError {}

export const spoolFolder = (host: Host): string => join(host.dxHome, 'spool');

/** Oldest first, since a rewrite must find the commit that it replaces. */
export function spooled(host: Host): { name: string; time: number }[] {
  return namesIn(spoolFolder(host))
    .filter((name) => /^(commit|rewrite|end|start|tool|turn|pause|close)-[\w-]*(\.taken)?$/.test(name))
    .map((name) => ({ name, time: statIfPresent(join(spoolFolder(host), name))?.mtimeMs ?? 0 }))
    .toSorted((a, b) => a.time - b.time || (a.name < b.name ? -1 : 1));
}

/** Undefined if the note is gone, or its hook has not finished writing it. */
export function readNote(host: Host, name: string, time: number): Note | undefined {
  const text = readIfPresent(join(spoolFolder(host), name))?.toString();
  if (!text?.endsWith('\nend\n')) return undefined;
  const lines = text.split('\n');
  const values = (key: string): string[] =>
    lines.flatMap((line) => (line.startsWith(`${key}=`) ? [line.slice(key.length + 1)] : []));
  return {
    kind: name.slice(0, name.indexOf('-')),
    subject: name.slice(name.indexOf('-') + 1).replace(/\.taken$/, ''),
    // A file's time lags the clock by up to a tick of the kernel.
    at: new Date(time + 10).toISOString(),
    folder: values('folder')[0] ?? '',
    variables: Object.fromEntries(
      values('env').map((pair) => [pair.split('=')[0], pair.slice(pair.indexOf('=') + 1)]),
    ),
    values,
  };
}
