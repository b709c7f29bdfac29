// Gemini CLI keeps each folder's chats under a short name, which a marker file claims for that folder.
import { basename, join, resolve } from 'node:path';
import { namesIn, readIfPresent, realPath, statIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, parseJson } from '../../system/json.js';

const MARKER = '.project_root';

export const geminiHome = (host: Host): string =>
  resolve(host.cwd, host.env.GEMINI_CLI_HOME || host.home, '.gemini');

export function allProjects(host: Host): { chats: string; cwd: string }[] {
  const folder = join(geminiHome(host), 'tmp');
  return namesIn(folder).flatMap((slug) => {
    const cwd = readIfPresent(join(folder, slug, MARKER))
      ?.toString()
      .trim();
    return cwd ? [{ chats: join(folder, slug, 'chats'), cwd }] : [];
  });
}

/** A folder as the client writes it in markers. */
export const projectKey = (host: Host, cwd: string): string =>
  host.platform === 'win32' ? realPath(cwd).toLowerCase() : realPath(cwd);

/** The chats folder of a project, claimed now if the client has never run there. */
export async function claimChats(host: Host, cwd: string): Promise<string> {
  const home = geminiHome(host);
  const key = projectKey(host, cwd);
  const claimed = allProjects(host).filter((project) => projectKey(host, project.cwd) === key);
  const registry = asObject(asObject(parseJson(readIfPresent(join(home, 'projects.json')))).projects);
  const own = registry[key];
  const chatsOf = (slug: string): string => join(home, 'tmp', slug, 'chats');
  const known = claimed.find(({ chats }) => typeof own === 'string' && chats === chatsOf(own)) ?? claimed[0];
  if (known) return known.chats;

  const hasMarker = (tree: string, slug: string): boolean => !!statIfPresent(join(home, tree, slug, MARKER));
  const isTaken = (slug: string): boolean =>
    hasMarker('tmp', slug) ||
    (slug !== own && (Object.values(registry).includes(slug) || hasMarker('history', slug)));
  const name =
    basename(key)
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join('-') ?? 'project';
  let slug = typeof own === 'string' ? own : name;
  for (let number = 1; isTaken(slug); number++) slug = `${name}-${number}`;
  await writeAtomically(join(home, 'tmp', slug, MARKER), key);
  return chatsOf(slug);
}

/** Versions of 2025 named a project by the SHA-256 of its path. A newer client copies it when it first runs there. */
export const isHashed = (name: string): boolean => /^[\da-f]{64}$/.test(name);
