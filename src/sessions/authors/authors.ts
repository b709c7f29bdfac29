// Asks who wrote changes: it finds each file's edits, reads what the rules need from git, and applies them.
import { changesOf, type FileChange, readBlobs } from '../../git/changes.js';
import type { Checkout } from '../../git/checkout.js';
import type { Commit } from '../../git/commits.js';
import type { Context } from '../context.js';
import { keyed, type KeyedLine } from './carried.js';
import type { Edit, EditIndex } from './edit-index.js';
import { type Candidate, candidatesOf, editsAt } from './file-edits.js';
import { hasWords } from './keys.js';
import { matchChange, type Matched, type Times } from './match.js';
import { RunFinder } from './runs.js';

export interface Change extends FileChange {
  /** Undefined if it is not committed. */
  commit: Commit | undefined;
}

export interface Authored extends Matched {
  change: Change;
  lines: KeyedLine[];
  /** False if no session is known to have edited the file. */
  hasEdits: boolean;
}

interface FileEdits {
  edits: Candidate[];
  finder: RunFinder<Candidate>;
}

export const timesOf = (commit: Commit | undefined): Times => ({
  authored: commit ? Date.parse(commit.authoredAt) : Infinity,
  committed: commit ? Date.parse(commit.at) : Infinity,
});

/** The diffs of so many commits are in memory at once. */
const BATCH = 200;

export class Authors {
  private readonly files = new Map<string, FileEdits>();

  constructor(
    private readonly ctx: Context,
    readonly checkout: Checkout,
    readonly index: EditIndex,
  ) {}

  /** What each commit changed, in all files or in those at `paths`. */
  async *ofCommits(commits: Commit[], paths?: string[]): AsyncGenerator<Authored> {
    for (let start = 0; start < commits.length; start += BATCH) {
      const batch = commits.slice(start, start + BATCH);
      const changes = await changesOf(this.checkout.git, batch.map(({ sha }) => sha), paths);
      yield* await this.of(batch.flatMap((commit) => (changes.get(commit.sha) ?? []).map((change) => ({ ...change, commit }))));
    }
  }

  async of(changes: Change[]): Promise<Authored[]> {
    const asked = [];
    for (const change of changes) asked.push({ change, ...(await this.editsOf([change.path, change.oldPath])) });
    const needed = asked.flatMap(({ change, edits }) => (edits.length > 0 && change.oldBlob) || []);
    const blobs = await readBlobs(this.checkout.git, needed);
    const answers = asked.map(({ change, ...known }) => this.match(change, keyed(change.lines), known, blobs));
    return this.withFormerNames(answers);
  }

  private match(change: Change, lines: KeyedLine[], known: FileEdits, blobs?: Map<string, Buffer>): Authored {
    const before = blobs?.get(change.oldBlob ?? '') ?? Buffer.alloc(0);
    const { authors, carried } = matchChange({ ...known, ...timesOf(change.commit), lines, before });
    return { change, lines, authors, carried, hasEdits: known.edits.length > 0 };
  }

  private async placedEdits(paths: string[]): Promise<[Edit, boolean][]> {
    const found = [];
    for (const path of new Set(paths)) found.push(await editsAt(this.ctx, this.checkout, this.index.editsNamedLike(path), path));
    return found.flat();
  }

  private async editsOf(paths: string[]): Promise<FileEdits> {
    const key = paths.join('\0');
    const known = this.files.get(key) ?? withFinder(await this.placedEdits(paths));
    this.files.set(key, known);
    return known;
  }

  /** Git cannot follow a file that was renamed before its first commit, or within a squash. Its lines can. */
  private async withFormerNames(answers: Authored[]): Promise<Authored[]> {
    const suspects = answers.flatMap((answer) => {
      const { change, lines, authors } = answer;
      const open = change.oldBlob ? [] : lines.filter((line) => hasWords(line.key) && !authors.has(line));
      const keys = new Set(open.map(({ key }) => key));
      const edits = (keys.size > 0 ? this.index.namesHolding([...keys]) : []).flatMap((name) => this.index.editsNamedLike(name));
      const former = edits.flatMap(({ whole, root, path, keys: written }) => {
        const isAlike = whole && written.filter((key) => keys.has(key)).length * 2 >= written.filter(hasWords).length;
        return isAlike && root && path.startsWith(`${root}/`) ? path.slice(root.length + 1) : [];
      });
      const tree = change.commit?.sha ?? 'HEAD';
      return [...new Set(former)].map((path) => ({ answer, path, name: `${tree}:${path}` }));
    });
    // A file that is still there was copied, and whoever copied it wrote the new one.
    const present = await readBlobs(this.checkout.git, suspects.map(({ name }) => name));
    const renamed = new Map<Authored, string[]>();
    for (const { answer, path, name } of suspects)
      if (!present.has(name) && path !== answer.change.path) renamed.set(answer, [...(renamed.get(answer) ?? []), path]);
    const result: Authored[] = [];
    for (const answer of answers) {
      const { change, lines } = answer;
      const former = renamed.get(answer);
      result.push(former ? this.match(change, lines, await this.editsOf([change.path, ...former])) : answer);
    }
    return result;
  }
}

function withFinder(placed: [Edit, boolean][]): FileEdits {
  const edits = candidatesOf(placed);
  return { edits, finder: new RunFinder(edits) };
}
