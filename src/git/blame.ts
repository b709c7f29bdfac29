import { PLAIN_PATHS, unquoted } from './changes.js';
import type { Git } from './run.js';

/** Where a line came into a file. */
export interface Origin {
  /** Undefined if it is not committed yet. */
  sha: string | undefined;
  /** The file's path and the line's number there. */
  path: string;
  number: number;
  /** The commit before, and the file's path in it. Undefined for a new file. */
  previous: { sha: string; path: string } | undefined;
}

export type LineRange = [first: number, last: number];

const ENTRY = /^([0-9a-f]{40,64}) (\d+) (\d+) (\d+)\n(?:.*\n)*?(?:previous (\w+) (.*)\n)?filename (.*)$/gm;

/** The origin of each line, by its number in the work tree or in `commit`. Indenting is no change. */
export async function originsOf(
  git: Git,
  path: string,
  ranges: LineRange[],
  commit?: string,
): Promise<Map<number, Origin>> {
  const only = ranges.flatMap((range) => ['-L', range.join()]);
  // A list of commits to ignore makes git guess at lines, and a missing one makes it fail.
  const blame = ['blame', '--incremental', '-w', '--no-textconv', '--no-ignore-revs-file', ...only];
  const output = await git.text([...PLAIN_PATHS, ...blame, ...(commit ? [commit] : []), '--', path]);
  const origins = new Map<number, Origin>();
  const entries = output.replace(/[\r\u2028\u2029]/g, ' ').matchAll(ENTRY);
  for (const [, sha = '', source, first, count, parent, oldPath = '', name = ''] of entries) {
    const origin = {
      sha: /^0+$/.test(sha) ? undefined : sha,
      path: unquoted(name),
      previous: parent ? { sha: parent, path: unquoted(oldPath) } : undefined,
    };
    for (let step = 0; step < Number(count); step++)
      origins.set(Number(first) + step, { ...origin, number: Number(source) + step });
  }
  return origins;
}
