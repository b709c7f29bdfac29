// A commit's lines and subjects, by the session that they come from.
import type { Commit } from '../../git/commits.js';
import type { Row } from '../../store/rows.js';
import type { Authored } from './authors.js';
import type { KeyedLine } from './carried.js';
import type { Edit, EditIndex, SessionDeed } from './edit-index.js';
import { hasWords } from './keys.js';
import { subjectMatches } from './subjects.js';

/** What one edit did in one file of a commit. */
export interface Work {
  edit: Edit;
  path: string;
  /** The lines that it removed and added, in the order of the diff. */
  lines: KeyedLine[];
  /** How many of them were asked about. In a whole commit, those with words in them. */
  count: number;
  /** The first that was asked about, if not all were. */
  focus?: KeyedLine;
}

export interface Share {
  row: Row;
  works: Work[];
  /** The commands that gave the commit its subject. */
  commands: SessionDeed[];
}

export function worksIn({ change, lines, authors }: Authored): Work[] {
  const works = new Map<Edit, Work>();
  for (const line of lines) {
    const edit = authors.get(line);
    if (!edit) continue;
    const work = works.get(edit) ?? { edit, path: change.path, lines: [], count: 0 };
    work.lines.push(line);
    work.count += Number(hasWords(line.key));
    works.set(edit, work);
  }
  return [...works.values()];
}

export const linesIn = (works: Work[]): number => works.reduce((sum, { count }) => sum + count, 0);

/** The session that wrote most comes first. */
export function sharesOf(index: EditIndex, commit: Commit | undefined, works: Work[]): Share[] {
  const commands = commit ? subjectMatches(index, commit) : [];
  const rows = new Set([...works.map(({ edit }) => edit.row), ...commands.map(({ row }) => row)]);
  return [...rows]
    .map((row) => ({
      row,
      works: works.filter(({ edit }) => edit.row === row),
      commands: commands.filter((command) => command.row === row),
    }))
    .filter((share) => share.commands.length > 0 || linesIn(share.works) > 0 || linesIn(works) === 0)
    .toSorted((a, b) => linesIn(b.works) - linesIn(a.works));
}

/** The works of each of these commits, by its hash. */
export async function worksByCommit(
  answers: AsyncIterable<Authored>,
): Promise<Map<string | undefined, Work[]>> {
  const works = new Map<string | undefined, Work[]>();
  for await (const answer of answers) {
    const sha = answer.change.commit?.sha;
    works.set(sha, [...(works.get(sha) ?? []), ...worksIn(answer)]);
  }
  return works;
}
