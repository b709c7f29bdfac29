// Follows a file's lines back through git's history, to the change that brought each and the edit that wrote it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type LineRange, type Origin, originsOf } from '../git/blame.js';
import { changesBetween, changesOf, newFile } from '../git/changes.js';
import type { Checkout } from '../git/checkout.js';
import { type Commit, readCommits } from '../git/commits.js';
import { GitError } from '../git/run.js';
import type { Authored, Authors, Change } from '../sessions/authors/authors.js';
import type { KeyedLine } from '../sessions/authors/carried.js';
import type { Edit } from '../sessions/authors/edit-index.js';
import { hasWords } from '../sessions/authors/keys.js';
import { DxError } from '../system/errors.js';
import { count, oneLine } from '../system/text.js';
import { blockOf } from './closers.js';
import type { FileTarget } from './target.js';

/** Where a line was written. */
export interface Source {
  /** Undefined if it is not committed yet. */
  commit: Commit | undefined;
  /** The change of the file there. */
  answer?: Authored;
  line?: KeyedLine;
  edit?: Edit;
}

export interface TracedLine extends Source {
  number: number;
  text: string;
  /** The commit that `git blame -w` names. It is later than `commit` if it only moved or reformatted the line. */
  blamed: Commit | undefined;
}

/** All that git says of some lines. */
interface History {
  origins: Map<number, Origin>;
  commits: Map<string | undefined, Commit>;
  changes: Change[];
}

/** How often a line is followed past a commit that only moved or reformatted it. */
const DEEPEST = 8;

async function historyOf({ git }: Checkout, origins: Map<number, Origin>): Promise<History> {
  const all = [...origins.values()];
  const shas = [...new Set(all.flatMap(({ sha }) => sha ?? []))];
  const paths = [...new Set(all.flatMap(({ path, previous }) => [path, previous?.path ?? path]))];
  const [listed, committed, pending] = await Promise.all([
    readCommits(git, shas),
    changesOf(git, shas, paths),
    all.some(({ sha }) => !sha) ? changesBetween(git, 'HEAD', undefined, paths) : [],
  ]);
  const changes = [
    ...pending.map((change) => ({ ...change, commit: undefined })),
    ...listed.flatMap((commit) => (committed.get(commit.sha) ?? []).map((change) => ({ ...change, commit }))),
  ];
  return { origins, commits: new Map(listed.map((commit) => [commit.sha, commit])), changes };
}

export interface FileHistory extends History {
  texts: string[];
  /** The numbers of the lines that were asked about. */
  numbers: number[];
}

/** It needs no session, so it can run while those are read. */
export async function fileHistory(checkout: Checkout, { path, range }: FileTarget): Promise<FileHistory> {
  const content = readFileSync(join(checkout.root, path));
  const isBinary = content.subarray(0, 8000).includes(0);
  const texts = content.length === 0 ? [] : content.toString().replace(/\r?\n$/, '').split(/\r?\n/);
  if (range && range[0] > texts.length) throw new DxError(`${oneLine(path)} has only ${count(texts.length, 'line')}.`);
  const [first, last] = [range?.[0] ?? 1, Math.min(range?.[1] ?? Infinity, texts.length)];
  const numbers = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  const needed = [...numbers, ...(range ? numbers.flatMap((number) => blockOf(texts, number)) : [])];
  const origins = await originsOf(checkout.git, path, range ? rangesOf(needed) : []).catch((error: unknown) => {
    if (!(error instanceof GitError) || (checkout.commit && !error.stderr.includes('no such path'))) throw error;
  });
  if (origins) return { ...(await historyOf(checkout, origins)), texts, numbers };
  return {
    texts,
    numbers,
    origins: new Map(needed.map((number) => [number, { sha: undefined, path, number, previous: undefined }])),
    commits: new Map(),
    changes: isBinary ? [] : [{ ...newFile(path, texts), commit: undefined }],
  };
}

/** Lines that a commit only carried, as the numbers that they had before it. */
interface Carried {
  from: NonNullable<Origin['previous']>;
  lines: Map<number, KeyedLine>;
}

async function sourcesOf(authors: Authors, { origins, commits, changes }: History, depth: number): Promise<Map<number, Source>> {
  const answers = new Map(
    (await authors.of(changes)).map((answer) => {
      const added = new Map(answer.lines.flatMap((line) => (line.sign === '+' ? [[line.number, line] as const] : [])));
      return [`${answer.change.commit?.sha} ${answer.change.path}`, { answer, added }];
    }),
  );
  const sources = new Map<number, Source>();
  const older = new Map<Authored, Carried>();
  for (const [number, { sha, path, previous, number: numberThen }] of origins) {
    const { answer, added } = answers.get(`${sha} ${path}`) ?? {};
    const line = added?.get(numberThen);
    sources.set(number, { commit: commits.get(sha), answer, line, edit: line && answer?.authors.get(line) });
    const was = line && answer?.carried.get(line);
    // Of lines that were joined, the one that says most speaks for them all.
    const [main] = was?.toSorted((a, b) => b.key.length - a.key.length) ?? [];
    if (!answer || !main || !previous || depth === DEEPEST) continue;
    older.set(answer, { from: previous, lines: (older.get(answer)?.lines ?? new Map()).set(number, main) });
  }
  for (const { from, lines } of authors.index.rows.length > 0 ? older.values() : []) {
    if (![...lines.values()].some(({ key }) => hasWords(key))) continue;
    const ranges = rangesOf([...lines.values()].map(({ number }) => number));
    const history = await historyOf(authors.checkout, await originsOf(authors.checkout.git, from.path, ranges, from.sha));
    const found = await sourcesOf(authors, history, depth + 1);
    for (const [number, was] of lines) {
      const source = found.get(was.number);
      if (source) sources.set(number, source);
    }
  }
  return sources;
}

/** A command line has room for only so many. */
const MOST_RANGES = 200;

function rangesOf(numbers: number[]): LineRange[] {
  const ranges: LineRange[] = [];
  for (const number of numbers.toSorted((a, b) => a - b)) {
    const last = ranges.at(-1);
    if (last && (number <= last[1] + 1 || ranges.length === MOST_RANGES)) last[1] = number;
    else ranges.push([number, number]);
  }
  return ranges;
}

export async function traceLines(authors: Authors, history: FileHistory): Promise<TracedLine[]> {
  const { texts, numbers, commits, origins } = history;
  const sources = await sourcesOf(authors, history, 0);
  const turnOf = ({ edit }: Partial<Source> = {}): unknown => edit && (authors.index.turnOf(edit) ?? edit.row);
  return numbers.map((number) => {
    const blamed = commits.get(origins.get(number)?.sha);
    const own = sources.get(number) ?? { commit: blamed };
    const [opening, ending] = blockOf(texts, number).map((each) => sources.get(each));
    const fits = !opening || !own.edit || [opening, ending].some((each) => turnOf(each) === turnOf(own));
    const agreed = opening?.edit && turnOf(opening) === turnOf(ending) ? opening : { commit: own.commit };
    const source = fits ? own : agreed;
    return { ...source, number, text: texts[number - 1] ?? '', blamed };
  });
}
