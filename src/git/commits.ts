import { type Git, GitError } from './run.js';

export interface Commit {
  sha: string;
  subject: string;
  /** The committer's date. */
  at: string;
  /** The author's date, which a rebase, an amend and a cherry-pick keep. */
  authoredAt: string;
  author: string;
  isMerge: boolean;
  /** The subjects of the commits that it lists as squashed into it, in git's or a host's way. */
  squashed: string[];
}

/** The commits that `git rev-list` finds for these options and revisions. */
export async function listCommits(git: Git, options: string[], revisions: string[]): Promise<Commit[]> {
  if (revisions.length === 0) return [];
  const format = '--format=%x00%H%n%ct%n%at%n%P%n%an%n%s%n%b%x00';
  const listed = await git.text(['rev-list', format, '--encoding=UTF-8', ...options, '--stdin', '--'], {
    input: revisions.map((revision) => `${revision}\n`).join(''),
  });
  const timeOf = (seconds = ''): string => new Date(Number(seconds) * 1000).toJSON() ?? '';
  return [...listed.matchAll(/\0([^\0]*)\0/g)].map(([, fields = '']) => {
    const [sha = '', at, authoredAt, parents = '', author = '', subject = '', ...body] = fields.split('\n');
    const listing = subject.startsWith('Squashed commit of') ? /^ {4}(\S.*)/ : /^\* (.+)/;
    return {
      sha,
      subject,
      at: timeOf(at),
      authoredAt: timeOf(authoredAt),
      author,
      isMerge: parents.includes(' '),
      squashed: body.flatMap((line) => listing.exec(line)?.[1]?.trim() ?? []),
    };
  });
}

export const readCommits = (git: Git, shas: string[]): Promise<Commit[]> =>
  listCommits(git, ['--no-walk=unsorted'], shas);

/** The commit that a revision names, if this repo has it. */
export async function findCommit(git: Git, revision: string): Promise<Commit | undefined> {
  // To git these would be an option, a range, or more than one revision.
  if (/^[-^]|\.\.|[\r\n]/.test(revision)) return undefined;
  const found = await readCommits(git, [`${revision}^{commit}`]).catch((error: unknown) => {
    if (!(error instanceof GitError)) throw error;
  });
  return found?.[0];
}

/** The commits that this repo has, by the starts of their hashes. */
export async function findCommits(git: Git, starts: string[]): Promise<Map<string, Commit>> {
  if (starts.length === 0) return new Map();
  const input = starts.map((start) => `${start}\n`).join('');
  const answers = await git.text(['cat-file', '--batch-check=%(objecttype) %(objectname)'], { input });
  const shas = answers.split('\n').map((answer) => /^commit (\w+)$/.exec(answer)?.[1]);
  const commits = await readCommits(
    git,
    shas.filter((sha) => sha !== undefined),
  );
  const bySha = new Map(commits.map((commit) => [commit.sha, commit]));
  return new Map(
    starts.flatMap((start, index) => {
      const commit = bySha.get(shas[index] ?? '');
      return commit ? [[start, commit] as const] : [];
    }),
  );
}

export async function isAncestor(git: Git, ancestor: string, descendant: string): Promise<boolean> {
  return (await git.attempt(['merge-base', '--is-ancestor', ancestor, descendant])) !== undefined;
}

/** Patch ids by commit: the same for a commit and its rebased or cherry-picked copies. Merges have none. */
export async function patchIds(git: Git, shas: string[]): Promise<Map<string, string>> {
  if (shas.length === 0) return new Map();
  const diff = ['diff-tree', '--stdin', '--root', '-p', '--full-index', '--no-renames', '--no-ext-diff'];
  const patches = git.stream(diff, { input: shas.map((sha) => `${sha}\n`).join('') });
  const ids = await git.attempt(['patch-id', '--stable'], { input: patches });
  if (ids !== undefined)
    return new Map([...ids.matchAll(/^(\w+) (\w+)$/gm)].map(([, id = '', sha = '']) => [sha, id]));
  // A commit with a blob that the repo lacks has none, and must not cost the others theirs.
  if (shas.length === 1) return new Map();
  const half = shas.length >> 1;
  return new Map([...(await patchIds(git, shas.slice(0, half))), ...(await patchIds(git, shas.slice(half)))]);
}

export interface ReflogEntry {
  sha: string;
  /** The committer's date, in epoch milliseconds. */
  time: number;
  /** In the reflog's words: `commit`, `commit (amend)`, `revert` and so on. */
  action: string;
}

/** The latest moves of this work tree's HEAD, or with `--branches` of any work tree's branch. Oldest first. */
export async function reflog(git: Git, of: 'HEAD' | '--branches' = 'HEAD'): Promise<ReflogEntry[]> {
  const format = '--format=%H %ct %gs';
  const log = await git.attempt(['log', '-g', '-n', '500', '--no-show-signature', format, of, '--']);
  return [...(log ?? '').matchAll(/^([0-9a-f]+) (\d+) ([^:\n]*)/gm)]
    .toReversed()
    .map(([, sha = '', seconds, action = '']) => ({ sha, time: Number(seconds) * 1000, action }));
}
