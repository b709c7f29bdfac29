// Where a checkout's hooks live, and whether they reach dx.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isFolder, namesIn, realPath, statIfPresent } from '../../system/files.js';
import { relativeInside } from '../../system/paths.js';
import type { Checkout } from '../../git/checkout.js';
import { readBytewise } from './edits.js';
import { type GitHook, isPreCommit } from './scripts.js';

export interface HookSite {
  /** `own` is the git folder's `hooks/`; `project` is in the work tree; `shared` may serve other repos. */
  kind: 'own' | 'project' | 'shared';
  /** The folder in which git looks. */
  active: string;
  /** The folder that people edit. It differs for husky, which regenerates the other at each install. */
  folder: string;
  /** lefthook's settings for this machine, if lefthook owns the hooks. */
  lefthook: string | undefined;
}

function lefthookLocal(root: string): string | undefined {
  const files = ['', '.config'].flatMap((folder) =>
    namesIn(join(root, folder)).map((name) => join(root, folder, name)),
  );
  const named = (pattern: RegExp): string | undefined => files.find((path) => pattern.test(basename(path)));
  const main = named(/^\.?lefthook\.(ya?ml|toml|jsonc?)$/);
  return named(/^\.?lefthook-local\.(ya?ml|toml|jsonc?)$/) ?? main?.replace(/\.\w+$/, '-local.yml');
}

const manifestOf = (root: string): string => readBytewise(join(root, 'package.json')) ?? '';

/** At each install, simple-git-hooks deletes the hooks that its settings do not name or spare. */
export function deletesOtherHooks({ root }: Checkout): boolean {
  const files = namesIn(root).filter((name) => /^\.?simple-git-hooks\.(json|[cm]?js)$/.test(name));
  const settings = [
    ...files.map((name) => readBytewise(join(root, name)) ?? ''),
    /"simple-git-hooks": *\{[^}]*/.exec(manifestOf(root))?.[0] ?? '',
  ].join('');
  return settings !== '' && !/preserveUnused\W+(true|[^\]]*post-commit)/.test(settings);
}

export async function hookSite({ git, root, commonDir }: Checkout): Promise<HookSite> {
  const now = realPath(resolve(root, await git.text(['rev-parse', '--git-path', 'hooks'])));
  // In a fresh clone, husky takes over at the first npm install.
  const awaitsHusky =
    now === join(realPath(commonDir), 'hooks') &&
    isFolder(join(root, '.husky')) &&
    /"(prepare|postinstall)": *"[^"]*husky/.test(manifestOf(root));
  const active = awaitsHusky ? join(root, '.husky', '_') : now;
  const isOwn = active === join(realPath(commonDir), 'hooks');
  const inWorkTree =
    relativeInside(root, active) !== undefined && relativeInside(commonDir, active) === undefined;
  const isHusky = basename(active) === '_' && inWorkTree;
  return {
    kind: isOwn ? 'own' : inWorkTree ? 'project' : 'shared',
    active,
    folder: isHusky ? dirname(active) : active,
    lefthook: isOwn ? lefthookLocal(root) : undefined,
  };
}

/** The file that calls dx, or should: the hook itself, unless a manager's hook passes the call on. */
export function callerOf({ active, folder, lefthook }: HookSite, hook: GitHook): string {
  const script = readBytewise(join(active, hook)) ?? '';
  if (lefthook && /call_lefthook|lefthook run/.test(script)) return lefthook;
  return isPreCommit(script) && folder === active ? join(active, `${hook}.legacy`) : join(folder, hook);
}

export function hookReachesDx({ commonDir, git }: Checkout, site: HookSite, hook: GitHook): boolean {
  const mode = statIfPresent(join(site.active, hook))?.mode;
  const runs = mode !== undefined && (git.host.platform === 'win32' || (mode & 0o100) !== 0);
  return (
    runs &&
    existsSync(join(commonDir, 'dx', hook)) &&
    !!readBytewise(callerOf(site, hook))?.includes(`dx/${hook}`)
  );
}
