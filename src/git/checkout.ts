import { existsSync, renameSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isMissing } from '../system/errors.js';
import { namesIn, readIfPresent, realPath, statIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { asObject, asString, asStrings, parseJson } from '../system/json.js';
import { enclosingWorkTree, lastPart } from '../system/paths.js';
import { rememberTree } from './commit-trees.js';
import { keepIfReplaced } from './former-checkouts.js';
import { isFolderKey, normaliseRemote, type Repo } from './identity.js';
import { Git, GitError } from './run.js';

/** One work tree of a repo, as it was when it was opened. */
export interface Checkout {
  git: Git;
  root: string;
  gitDir: string;
  /** The git folder that linked worktrees share. */
  commonDir: string;
  /** Null before the first commit. */
  commit: string | null;
  /** Null on a detached HEAD. */
  branch: string | null;
  repo: Repo;
  /** The repo's keys and its place on this disk, which finds sessions saved before it had any other key. */
  keys: string[];
}

/** What dx remembers of a checkout: finding root commits walks the whole history, so it is done once. */
interface Known {
  root: string;
  commit: string | undefined;
  roots: string[];
  keys: string[];
}

/** Not a cache: without it, a resume from outside a repo could not find the clone. Format 1 began with it in `cache/`. */
function knownFolder({ dxHome }: Host): string {
  const folder = join(dxHome, 'checkouts');
  const former = join(dxHome, 'cache', 'checkouts');
  try {
    if (!existsSync(folder)) renameSync(former, folder);
  } catch (error) {
    if (!isMissing(error)) return former;
  }
  return folder;
}

function readKnown(path: string): Known | undefined {
  const fields = asObject(parseJson(readIfPresent(path)));

  const root = asString(fields.root);
  return root
    ? { root, commit: asString(fields.commit), roots: asStrings(fields.roots), keys: asStrings(fields.keys) }
    : undefined;
}

/** Every checkout in which dx has run on this machine. Some may be gone. */
export function knownCheckouts(host: Host): Pick<Known, 'root' | 'keys'>[] {
  return namesIn(knownFolder(host)).flatMap((name) => readKnown(join(knownFolder(host), name)) ?? []);
}

async function rootCommits(git: Git, commit: string, known: Known | undefined): Promise<string[]> {
  if (known?.commit === commit) return known.roots;
  const list = ['rev-list', '--max-parents=0', commit];
  const since = known?.commit && (await git.attempt([...list, `^${known.commit}`]));
  const found = since === undefined ? [await git.text(list)] : [since, ...(known?.roots ?? [])];
  return [...new Set(found.join('\n').split('\n'))].filter(Boolean).toSorted();
}

/** Origin first. */
async function remoteUrls(git: Git, root: string): Promise<string[]> {
  const pairs = (await git.settings()).filter(([key]) => key?.startsWith('remote.'));
  const isOrigin = ([key]: string[]): number => Number(key === 'remote.origin.url');
  return pairs
    .toSorted((a, b) => isOrigin(b) - isOrigin(a))
    .flatMap(([, url]) => (url ? [url.startsWith('.') ? resolve(root, url) : url] : []));
}

async function locate(git: Git): Promise<string[] | undefined> {
  const paths = [
    'rev-parse',
    '--show-toplevel',
    '--absolute-git-dir',
    '--git-common-dir',
    '--is-shallow-repository',
  ];
  try {
    return (await git.text([...paths, 'HEAD', 'HEAD^{tree}', '--symbolic-full-name', 'HEAD', '--'])).split(
      '\n',
    );
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    if (error.stderr.includes('dubious ownership')) throw error;
    const found = await git.attempt(paths);
    const ref = found && (await git.attempt(['symbolic-ref', '-q', 'HEAD']));
    return found ? [...found.split('\n'), '', '', ref ?? ''] : undefined;
  }
}

/** The checkout that holds `folder`, if one does. */
export async function findCheckout(host: Host, folder: string): Promise<Checkout | undefined> {
  const start = enclosingWorkTree(realPath(folder));
  if (!start) return undefined;
  const here = new Git(host, start);
  const [located, urls] = await Promise.all([locate(here), remoteUrls(here, start)]);
  const [top, gitDir, common, shallow, commit, tree, ref = ''] = located ?? [];
  if (!top || !gitDir || !common) return undefined;
  if (commit && tree) rememberTree(commit, tree);
  const root = resolve(top);
  const commonDir = resolve(start, common);
  const git = root === start ? here : new Git(host, root);

  const knownPath = join(knownFolder(host), sha256(root).slice(0, 32));
  const known = readKnown(knownPath);
  // The oldest commit of a shallow clone is not a root.
  const complete = commit && shallow !== 'true' ? commit : undefined;
  const roots = complete ? await rootCommits(git, complete, known) : [];
  const remotes = urls.map(normaliseRemote);
  const shared = [...new Set([...remotes, ...roots])];
  const byName = `folder:${sha256(host.machine, commonDir).slice(0, 32)}`;
  // A host's name may change with the network, so the first key that the folder got stays.
  const local = known?.keys.find(isFolderKey) ?? byName;
  const keys = [...new Set([...shared, local, byName])];
  const current: Known = { root, commit: complete, roots, keys };
  if (JSON.stringify(current) !== JSON.stringify(known)) {
    if (known) await keepIfReplaced(host, knownPath, known, { commonDir, keys }).catch(() => {});
    await writeAtomically(knownPath, JSON.stringify(current), { durable: false }).catch(() => {});
  }

  const mainTree = basename(commonDir) === '.git' ? dirname(commonDir) : root;
  const hosted = remotes[0]?.match(/^[^/:]+\//) ? remotes[0] : undefined;
  return {
    git,
    root,
    gitDir: resolve(gitDir),
    commonDir,
    commit: commit || null,
    branch: ref.startsWith('refs/heads/') ? ref.slice('refs/heads/'.length) : null,
    repo: {
      name: lastPart(hosted ?? mainTree),
      remote: remotes[0] ?? null,
      keys: shared.length > 0 ? shared : [local],
    },
    keys,
  };
}

export interface WorkTree {
  root: string;
  branch: string | undefined;
}

/** All work trees of this checkout's repository, the main one first. The folders of some may be gone. */
export async function listWorkTrees({ git }: Checkout): Promise<WorkTree[]> {
  return (await git.text(['worktree', 'list', '--porcelain'])).split('\n\n').map((block) => ({
    root: resolve(/^worktree (.*)$/m.exec(block)?.[1] ?? ''),
    branch: /^branch refs\/heads\/(.*)$/m.exec(block)?.[1],
  }));
}

export const workTreesOf = async (checkout: Checkout): Promise<string[]> =>
  (await listWorkTrees(checkout)).map(({ root }) => root);

export async function isTracked({ git }: Checkout, path: string): Promise<boolean> {
  return Boolean(await git.attempt(['ls-files', '--', `:(literal,icase)${path}`]));
}

/** When this work tree last committed, switched, reset or stashed. */
export async function headMovedAt({ git, gitDir }: Checkout): Promise<string> {
  const log = statIfPresent(join(gitDir, 'logs/HEAD'));
  // A reftable keeps every ref's log in files that any fetch rewrites, so git is asked, which knows only the second.
  const entry = log
    ? ''
    : await git.attempt([
        'log',
        '-g',
        '-1',
        '--no-show-signature',
        '--date=unix',
        '--format=%gd',
        'HEAD',
        '--',
      ]);
  const logged = log?.mtimeMs ?? Number(/\{(\d+)\}/.exec(entry ?? '')?.[1] ?? 0) * 1000;
  return new Date(Math.max(logged, statIfPresent(join(gitDir, 'HEAD'))?.mtimeMs ?? 0)).toISOString();
}
