import type { Git } from './run.js';

/** One path that differs from HEAD. Paths are Latin-1, which keeps the bytes of names that are not UTF-8. */
export interface ChangedPath {
  path: string;
  /** The index's entry as `<mode> <hash>`, if it differs from HEAD. Mode 0 is a deletion. */
  staged: string | undefined;
  /** True if the file differs from the index. */
  unstaged: boolean;
  /** True if the file is in the index and not in the work tree. */
  deleted?: boolean;
  /** Git does not track the file, or cannot yet say what it holds. */
  kind?: 'untracked' | 'conflict';
  /** A submodule, or another repo inside this one. */
  isRepo: boolean;
}

export const readablePath = (path: string): string => Buffer.from(path, 'latin1').toString();

export interface Status {
  /** HEAD as of these changes. An agent may have committed since the checkout was opened. */
  commit: string | null;
  branch: string | null;
  /** Staged, unstaged and untracked changes; not the ignored files. */
  changes: ChangedPath[];
  /** True if HEAD is known to be where its branch is on origin. */
  isPushed: boolean;
}

export async function readStatus(git: Git): Promise<Status> {
  const options = [
    '--porcelain=v2',
    '-z',
    '--branch',
    '--no-ahead-behind',
    '--untracked-files=all',
    '--no-renames',
  ];
  const entries = (await git.bytes(['status', ...options])).toString('latin1').split('\0');
  const header = (name: string): string =>
    entries.find((entry) => entry.startsWith(`# branch.${name} `))?.slice(`# branch.${name} `.length) ?? '';
  return {
    commit: header('oid') === '(initial)' ? null : header('oid'),
    branch: header('head') === '(detached)' ? null : readablePath(header('head')),
    changes: changesIn(entries),
    isPushed: header('ab') === '+0 -0' && header('upstream').startsWith('origin/'),
  };
}

function changesIn(entries: string[]): ChangedPath[] {
  return entries.flatMap((entry): ChangedPath[] => {
    const fields = entry.split(' ');
    const [kind, states = '', submodule = ''] = fields;
    const isRepo = submodule.startsWith('S');
    if (kind === '?')
      return [
        {
          path: entry.slice(2),
          staged: undefined,
          unstaged: true,
          kind: 'untracked',
          isRepo: entry.endsWith('/'),
        },
      ];
    // A conflict counts as an edit that is not staged.
    if (kind === 'u')
      return [
        { path: fields.slice(10).join(' '), staged: undefined, unstaged: true, kind: 'conflict', isRepo },
      ];
    if (kind !== '1') return [];
    const staged = states[0] === '.' ? undefined : `${fields[4]} ${fields[7]}`;
    return [
      {
        path: fields.slice(8).join(' '),
        staged,
        unstaged: states[1] !== '.',
        deleted: states[1] === 'D',
        isRepo,
      },
    ];
  });
}
