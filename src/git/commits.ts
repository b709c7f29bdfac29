import type { Git } from './run.js';

export interface Commit {
  sha: string;
  subject: string;
  /** The committer's date. */
  at: string;
  isMerge: boolean;
}

/** The commit that a revision names, if this repo has it. */
export async function findCommit(git: Git, revision: string): Promise<Commit | undefined> {
  const sha = await git.attempt(['rev-parse', '-q', '--verify', '--end-of-options', `${revision}^{commit}`]);
  if (!sha || !/^[0-9a-f]+$/.test(sha)) return undefined;
  const shown = await git.text(['rev-list', '-1', '--format=%ct%n%P%n%s', sha, '--']);
  const [, seconds, parents = '', subject = ''] = shown.split('\n');
  return { sha, subject, at: new Date(Number(seconds) * 1000).toISOString(), isMerge: parents.includes(' ') };
}

export async function isAncestor(git: Git, ancestor: string, descendant: string): Promise<boolean> {
  return (await git.attempt(['merge-base', '--is-ancestor', ancestor, descendant])) !== undefined;
}

/** Patch ids by commit: the same for a commit and its rebased or cherry-picked copies. Merges have none. */
export async function patchIds(git: Git, shas: string[]): Promise<Map<string, string>> {
  const diff = ['diff-tree', '--stdin', '--root', '-p', '--full-index', '--no-renames', '--no-ext-diff'];
  const patches = git.stream(diff, { input: shas.map((sha) => `${sha}\n`).join('') });
  const pairs = (await git.text(['patch-id', '--stable'], { input: patches })).matchAll(/^(\w+) (\w+)$/gm);
  return new Map([...pairs].map(([, id = '', sha = '']) => [sha, id]));
}

export interface ReflogEntry {
  sha: string;
  /** The committer's date, in epoch milliseconds. */
  time: number;
  /** In the reflog's words: `commit`, `commit (amend)`, `revert` and so on. */
  action: string;
}

/** The latest moves of this work tree's HEAD, oldest first. */
export async function reflog(git: Git): Promise<ReflogEntry[]> {
  const format = '--format=%H %ct %gs';
  const log = await git.attempt(['log', '-g', '-n', '500', '--no-show-signature', format, 'HEAD', '--']);
  return [...(log ?? '').matchAll(/^([0-9a-f]+) (\d+) ([^:\n]*)/gm)]
    .toReversed()
    .map(([, sha = '', seconds, action = '']) => ({ sha, time: Number(seconds) * 1000, action }));
}

export interface Blamed {
  /** Undefined for lines that are not committed yet. */
  sha: string | undefined;
  /** The file's path in that commit. */
  path: string;
}

/** The commits that last changed a file's lines, or some of them (`12,20`), newest first. Indenting is no change. */
export async function blame(git: Git, path: string, lines: string | undefined): Promise<Blamed[]> {
  const output = await git.text([
    '-c',
    'core.quotePath=false',
    'blame',
    '--incremental',
    '-w',
    ...(lines ? ['-L', lines] : []),
    '--',
    path,
  ]);
  const entries = output.matchAll(/^([0-9a-f]{40,64}) \d+ \d+ \d+\n(?:.*\n)*?filename (.*)$/gm);
  const paths = new Map(
    [...entries].map(([, sha = '', name = '']) => [sha, name.startsWith('"') ? path : name]),
  );
  return [...paths].map(([sha, name]) => ({ sha: /^0+$/.test(sha) ? undefined : sha, path: name }));
}
