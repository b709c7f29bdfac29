// Follows a file's lines back through git's history, to the change that brought each and the edit that wrote it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pMap from 'p-map';
import { type LineRange, type Origin, originsOf } from '../git/blame.js';
import { changesBetween, newFile } from '../git/changes.js';
import type { Checkout } from '../git/checkout.js';
import { type Commit, readCommits } from '../git/commits.js';
import { GitError } from '../git/run.js';
import type { Authored, Authors, Change } from '../sessions/authors/authors.js';
import type { KeyedLine } from '../sessions/authors/carried.js';
import type { Edit } from '../sessions/authors/edit-index.js';
import { DxError } from '../system/errors.js';
import { count, oneLine } from '../system/text.js';
import { keptChanges } from './kept-changes.js';
import { addedAfter, mayHaveAdded, repeatsIn, type Surroundings } from './repeats.js';
import type { FileTarget } from './target.js';

/** Where a line was written. */
interface Source {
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
  /** The place of `commit` in git's order, newest first. Times cannot order the commits of one second. */
  age: number;
}

/** Some commits and the work tree, with what each did to a file. */
interface History {
  commits: Commit[];
  changes: Change[];
}

/** How often a line is followed past a commit that only moved or reformatted it. */
const DEEPEST = 8;
const AT_ONCE = 4;

async function historyOf(checkout: Checkout, origins: Origin[]): Promise<History> {
  const { git } = checkout;
  const shas = [...new Set(origins.flatMap(({ sha }) => sha ?? []))];
  const paths = [...new Set(origins.flatMap(({ path, previous }) => [path, previous?.path ?? path]))];
  const [commits, committed, pending] = await Promise.all([
    readCommits(git, shas),
    keptChanges(checkout, shas, paths),
    origins.some(({ sha }) => !sha) ? changesBetween(git, 'HEAD', undefined, paths) : [],
  ]);
  const changes = [
    ...pending.map((change) => ({ ...change, commit: undefined })),
    ...commits.flatMap((commit) =>
      (committed.get(commit.sha) ?? []).map((change) => ({ ...change, commit })),
    ),
  ];
  return { commits, changes };
}

export interface FileHistory extends History {
  origins: Map<number, Origin>;
  texts: string[];
  /** The numbers of the lines that were asked about. */
  numbers: number[];
  repeats: Map<number, Surroundings>;
}

/** It needs no session, so it can run while those are read. */
export async function fileHistory(checkout: Checkout, { path, range }: FileTarget): Promise<FileHistory> {
  const content = readFileSync(join(checkout.root, path));
  const isBinary = content.subarray(0, 8000).includes(0);
  const texts =
    content.length === 0
      ? []
      : content
          .toString()
          .replace(/\r?\n$/, '')
          .split(/\r?\n/);
  if (range && range[0] > texts.length)
    throw new DxError(`${oneLine(path)} has only ${count(texts.length, 'line')}.`);
  const first = range?.[0] ?? 1;
  const last = Math.min(range?.[1] ?? Infinity, texts.length);
  const numbers = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  const repeats = repeatsIn(texts, numbers);
  const around = [...repeats.values()].flatMap(({ above, opening }) => [above ?? [], opening ?? []].flat());
  const needed = [...new Set([...numbers, ...around])];
  const origins = await originsOf(checkout.git, path, range ? rangesOf(needed) : []).catch(
    (error: unknown) => {
      if (!(error instanceof GitError) || (checkout.commit && !error.stderr.includes('no such path')))
        throw error;
    },
  );
  if (origins)
    return { ...(await historyOf(checkout, [...origins.values()])), origins, texts, numbers, repeats };
  return {
    texts,
    numbers,
    repeats,
    origins: new Map(needed.map((number) => [number, { sha: undefined, path, number, previous: undefined }])),
    commits: [],
    changes: isBinary ? [] : [{ ...newFile(path, texts), commit: undefined }],
  };
}

/** Lines that a commit only carried: by their numbers today, the numbers that they had before it. */
interface Carried {
  from: NonNullable<Origin['previous']>;
  numbers: Map<number, number>;
}

class Tracer {
  readonly sources = new Map<number, Source>();
  readonly commits = new Map<string | undefined, Commit>();
  private readonly answers = new Map<string, { answer: Authored; added: Map<number, KeyedLine> }>();

  constructor(
    private readonly authors: Authors,
    private readonly repeats: FileHistory['repeats'],
  ) {}

  async trace(origins: Map<number, Origin>, history: History, depth = 0): Promise<void> {
    await this.learn(history);
    const carried = this.settle(origins);
    if (carried.length === 0 || depth === DEEPEST || this.authors.index.rows.length === 0) return;
    const { checkout } = this.authors;
    const older = new Map<number, Origin>();
    const follow = async ({ from, numbers }: Carried): Promise<void> => {
      const found = await originsOf(checkout.git, from.path, rangesOf([...numbers.values()]), from.sha);
      for (const [number, before] of numbers) {
        const origin = found.get(before);
        if (origin) older.set(number, origin);
      }
    };
    await pMap(carried, follow, { concurrency: AT_ONCE });
    const unread = [...older.values()].filter(({ sha, path }) => !this.answers.has(`${sha} ${path}`));
    await this.trace(older, await historyOf(checkout, unread), depth + 1);
  }

  private async learn({ commits, changes }: History): Promise<void> {
    for (const commit of commits) if (!this.commits.has(commit.sha)) this.commits.set(commit.sha, commit);
    for (const answer of await this.authors.of(changes)) {
      const added = new Map<number, KeyedLine>();
      for (const line of answer.lines) if (line.sign === '+') added.set(line.number, line);
      this.answers.set(`${answer.change.commit?.sha} ${answer.change.path}`, { answer, added });
    }
  }

  /** Returns the lines that are older than their origins. */
  private settle(origins: Map<number, Origin>): Carried[] {
    const carried = new Map<Authored, Carried>();
    const followed = new Set<Authored>();
    for (const [number, { sha, path, previous, number: numberThen }] of origins) {
      const { answer, added } = this.answers.get(`${sha} ${path}`) ?? {};
      const line = added?.get(numberThen);
      this.sources.set(number, {
        commit: this.commits.get(sha),
        answer,
        line,
        edit: line && answer?.authors.get(line),
      });
      // Of lines that were joined, the one that says most speaks for them all.
      const was = line && answer?.carried.get(line)?.reduce((a, b) => (b.key.length > a.key.length ? b : a));
      if (!answer || !was || !previous) continue;
      const own = carried.get(answer) ?? { from: previous, numbers: new Map() };
      own.numbers.set(number, was.number);
      carried.set(answer, own);
      // Following takes a git process, which a repeated line alone is not worth.
      if (!this.repeats.has(number)) followed.add(answer);
    }
    return [...followed].flatMap((answer) => carried.get(answer) ?? []);
  }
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
  const { texts, numbers, repeats, origins } = history;
  const tracer = new Tracer(authors, repeats);
  await tracer.trace(origins, history);
  const { sources, commits } = tracer;
  const turnOf = (edit: Edit | undefined): unknown => edit && (authors.index.turnOf(edit) ?? edit.row);
  const checked = (own: Source, surroundings: Surroundings): Source => {
    const { keys, above = 0, opening = 0 } = surroundings;
    const upper = sources.get(above);
    if (upper?.edit && upper.edit !== own.edit && addedAfter(upper.edit, keys)) return upper;
    const fits =
      !own.edit ||
      mayHaveAdded(own.edit, surroundings) ||
      turnOf(sources.get(opening)?.edit) === turnOf(own.edit);
    return fits ? own : { commit: own.commit };
  };
  const ages = new Map([...commits.keys()].map((sha, index) => [sha, index]));
  return numbers.map((number) => {
    const blamed = commits.get(origins.get(number)?.sha);
    const own = sources.get(number) ?? { commit: blamed };
    const surroundings = repeats.get(number);
    const source = surroundings ? checked(own, surroundings) : own;
    return {
      ...source,
      number,
      text: texts[number - 1] ?? '',
      blamed,
      age: ages.get(source.commit?.sha) ?? -1,
    };
  });
}
