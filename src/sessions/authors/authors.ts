// Asks who wrote changes: it finds each file's edits, reads what the rules need from git, and applies them.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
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
  private readonly found = new Map<string, Promise<Edit[]>>();

  constructor(
    private readonly ctx: Context,
    readonly checkout: Checkout,
    readonly index: EditIndex,
    /** Edits that take long to find. It is asked only about a file with lines that the others do not explain. */
    private readonly furtherEdits?: (path: string) => Promise<Edit[]>,
  ) {}

  /** What each commit changed, in all files or in those at `paths`. */
  async *ofCommits(commits: Commit[], paths?: string[]): AsyncGenerator<Authored> {
    for (let start = 0; start < commits.length; start += BATCH) {
      const batch = commits.slice(start, start + BATCH);
      const changes = await changesOf(
        this.checkout.git,
        batch.map(({ sha }) => sha),
        paths,
      );
      yield* await this.of(
        batch.flatMap((commit) => (changes.get(commit.sha) ?? []).map((change) => ({ ...change, commit }))),
      );
    }
  }

  async of(changes: Change[]): Promise<Authored[]> {
    const answers = await this.match(changes, ({ path, oldPath }) => this.editsOf([path, oldPath]));
    const open = answers.filter((answer) => openKeys(answer).length > 0);
    const formerPaths = await this.formerPaths(open);
    const wider = new Map<Change, FileEdits>();
    for (const { change } of open) {
      const former = formerPaths.get(change) ?? [];
      const further = await this.further(change.path);
      if (former.length + further.length > 0)
        wider.set(change, await this.editsOf([change.path, change.oldPath, ...former], further));
    }
    const again = await this.match([...wider.keys()], async (change) => wider.get(change) ?? withFinder([]));
    return answers.map((answer) => again.find(({ change }) => change === answer.change) ?? answer);
  }

  private async match(
    changes: Change[],
    editsFor: (change: Change) => Promise<FileEdits>,
  ): Promise<Authored[]> {
    const asked = [];
    for (const change of changes) asked.push({ change, ...(await editsFor(change)) });
    const blobs = await readBlobs(
      this.checkout.git,
      asked.flatMap(({ change, edits }) => (edits.length > 0 && change.oldBlob) || []),
    );
    return asked.map(({ change, ...known }) => {
      const lines = keyed(change.lines);
      const before = blobs.get(change.oldBlob ?? '') ?? Buffer.alloc(0);
      const { authors, carried } = matchChange({ ...known, ...timesOf(change.commit), lines, before });
      return { change, lines, authors, carried };
    });
  }

  private further(path: string): Promise<Edit[]> {
    const edits = this.found.get(path) ?? this.furtherEdits?.(path) ?? Promise.resolve([]);
    this.found.set(path, edits);
    return edits;
  }

  private async editsOf(paths: string[], further: Edit[] = []): Promise<FileEdits> {
    const key = [...paths, further.length].join('\0');
    let known = this.files.get(key);
    if (known) return known;
    const placed = [further.map((edit): [Edit, boolean] => [edit, false])];
    for (const path of new Set(paths))
      placed.push(await editsAt(this.ctx, this.checkout, this.index.editsNamedLike(path), path));
    this.files.set(key, (known = withFinder(placed.flat())));
    return known;
  }

  /** Git cannot follow a file that was renamed before its first commit, or within a squash. Its lines can. */
  private async formerPaths(answers: Authored[]): Promise<Map<Change, string[]>> {
    const suspects = answers.flatMap((answer) => {
      const { change } = answer;
      if (change.oldBlob) return [];
      const keys = new Set(openKeys(answer));
      const edits = this.index.namesHolding([...keys]).flatMap((name) => this.index.editsNamedLike(name));
      const paths = edits.flatMap(({ whole, root, path, keys: written }) => {
        const isAlike =
          whole && written.filter((key) => keys.has(key)).length * 2 >= written.filter(hasWords).length;
        return isAlike && root && path.startsWith(`${root}/`) ? path.slice(root.length + 1) : [];
      });
      return [...new Set(paths)].filter((path) => path !== change.path).map((path) => ({ change, path }));
    });
    // A file that is still there was copied, and whoever copied it wrote the new one.
    const names = suspects.flatMap(({ change: { commit }, path }) => (commit ? `${commit.sha}:${path}` : []));
    const blobs = await readBlobs(this.checkout.git, names);
    const former = new Map<Change, string[]>();
    for (const { change, path } of suspects) {
      const isThere = change.commit
        ? blobs.has(`${change.commit.sha}:${path}`)
        : existsSync(join(this.checkout.root, path));
      if (!isThere) former.set(change, [...(former.get(change) ?? []), path]);
    }
    return former;
  }
}

/** Of the lines that a change brought, and that have no author yet. */
const openKeys = ({ lines, authors, carried }: Authored): string[] =>
  lines.flatMap((line) =>
    line.sign === '+' && !authors.has(line) && !carried.has(line) && hasWords(line.key) ? line.key : [],
  );

function withFinder(placed: [Edit, boolean][]): FileEdits {
  const edits = candidatesOf(placed);
  return { edits, finder: new RunFinder(edits) };
}
