// Tells the kinds of target apart by how they are written.
import { existsSync } from 'node:fs';
import { posix, win32 } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DxError, UsageError } from '../../system/errors.js';
import { statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { oneLine } from '../../system/text.js';

export interface TargetSpec {
  kind: 'git' | 'folder' | 'rsync';
  /** A URL, `host:path` or an absolute path. */
  location: string;
  /** For messages: without credentials. */
  label: string;
}

type PathRules = Pick<Host, 'cwd' | 'home' | 'platform'>;

const FORGE = /github|gitlab|bitbucket|codeberg|sr\.ht$|azure\.com$/i;

function localPath(text: string, { cwd, home, platform }: PathRules): string {
  if (/^[a-z]:[\\/]/i.test(text)) return win32.resolve(text);
  const path = platform === 'win32' ? win32 : posix;
  return path.resolve(
    cwd,
    text.replace(/^~(?=$|[\\/])/, () => home),
  );
}

/** Over HTTP the user name may be a token too. A password may hold a `/` that should have been escaped. */
export const withoutCredentials = (text: string): string =>
  oneLine(
    text.replace(/(https?:\/\/)(?:[^/:]*:(?!\d+\/).*|[^/]*)@|(\w:\/\/[^/:]*):(?!\d+\/).*(?=@)/i, '$1$2'),
  );

/** A path is a `folder` here even if it holds a repo: `locate` looks at the disk. */
export function parseTarget(written: string, place: PathRules): TargetSpec {
  const text = written.trim();
  const spec = (kind: TargetSpec['kind'], location: string): TargetSpec => ({
    kind,
    location,
    label: withoutCredentials(location),
  });
  // Git takes `helper::address` for a program to run, and ssh a leading dash for an option.
  if (/^$|^-|^[\w+.-]+::|^[^/]*[@[]-|:\/\/([^/]*@)?-[^/@]*(\/|$)|:\/\/-|^file:.*%2f|[\0-\x1f]/i.test(text))
    throw new UsageError(
      `"${withoutCredentials(text)}" is no sync target; give a git URL, a folder or user@host:path.`,
    );
  if (text.startsWith('file:///')) return spec('git', fileURLToPath(text));
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(text)) return spec(text.startsWith('rsync:') ? 'rsync' : 'git', text);
  const [, user, host] = /^(?:([^/\\@:]+)@)?(\[[^\]]+\]|[^/\\:]+):/.exec(text) ?? [];
  if (!host || (host.length === 1 && !user)) return spec('folder', localPath(text, place));
  return spec(user === 'git' || FORGE.test(host) || /\.git\/?$/.test(text) ? 'git' : 'rsync', text);
}

export const isOnThisMachine = ({ location }: TargetSpec): boolean =>
  posix.isAbsolute(location) || win32.isAbsolute(location);

export const looksLikeBareRepo = (has: (name: string) => boolean): boolean =>
  ['HEAD', 'objects', 'refs'].every(has);

/** The address of a target that, if it is on this machine, exists. */
export function locate(written: string, place: PathRules): TargetSpec {
  const spec = parseTarget(written, place);
  if (spec.kind !== 'folder') return spec;
  const { location, label } = spec;
  const isThere =
    (place.platform === 'win32' || posix.isAbsolute(location)) && statIfPresent(location)?.isDirectory();
  if (!isThere) {
    if (/^([\w-]+\.)+[a-z]+\/[^/]+\/[^/]+$/i.test(written))
      throw new DxError(`There is no folder ${label}; for a git repo, write https://${written}`);
    const make = location.endsWith('.git') ? 'git init --bare' : 'mkdir';
    throw new DxError(`There is no folder ${label}; mount its drive, or make it with ${make}.`);
  }
  const has = (name: string): boolean => existsSync(`${location}/${name}`);
  if (has('.git'))
    throw new DxError(
      `${label} is a git work tree, not a dx target; give a bare repo (git init --bare) or a plain folder.`,
    );
  return looksLikeBareRepo(has) ? { ...spec, kind: 'git' } : spec;
}
