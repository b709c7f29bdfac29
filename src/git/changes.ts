// What commits and the work tree changed, line by line. As for `git blame -w`, whitespace is no change.
import type { Git } from './run.js';

export interface ChangedLine {
  /** `@` stands between two hunks. */
  sign: '+' | '-' | ' ' | '@';
  text: string;
  /** Its number before the change if it was removed, else after. */
  number: number;
}

export interface FileChange {
  path: string;
  /** It differs for a renamed file. */
  oldPath: string;
  /** Undefined for a new file, and for a deleted one. */
  oldBlob: string | undefined;
  newBlob: string | undefined;
  lines: ChangedLine[];
}

const ESCAPES: Readonly<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  t: '\t',
  n: '\n',
  v: '\v',
  f: '\f',
  r: '\r',
};

/** Git puts a path with unusual characters in quotes, as C would. */
export function unquoted(path: string): string {
  if (!path.startsWith('"')) return path;
  return path
    .slice(1, -1)
    .replace(/\\([0-7]{3}|.)/g, (_all, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
}

export const PLAIN_PATHS = ['-c', 'core.quotePath=false'];

/** Git takes a larger file for binary, and gives no lines of it. */
const LARGEST = ['-c', 'core.bigFileThreshold=4m', '-c', 'diff.suppressBlankEmpty=false'];
const PATCH = ['-p', '-w', '-M', '--full-index', '--no-ext-diff', '--no-textconv', '--ignore-submodules'];

/** The changes in git's output, by the hash that stands above them, or by the empty string. */
function parsePatches(output: string): Map<string, FileChange[]> {
  let changes: FileChange[] = [];
  const all = new Map([['', changes]]);
  let change: FileChange | undefined;
  let blobs: (string | undefined)[] = [];
  let oldPath: string | undefined;
  let oldNumber = 0;
  let newNumber = 0;
  const pathIn = (line: string): string | undefined =>
    line.endsWith(' /dev/null') ? undefined : unquoted(line.slice(4).replace(/\t$/, '')).slice(2);
  for (const line of output.split('\n')) {
    const sign = line[0];
    if (change && (sign === '+' || sign === '-' || sign === ' ')) {
      change.lines.push({ sign, text: line.slice(1), number: sign === '-' ? oldNumber : newNumber });
      if (sign !== '+') oldNumber++;
      if (sign !== '-') newNumber++;
    } else if (change && sign === '@') {
      [oldNumber = 0, newNumber = 0] = /-(\d+)\S* \+(\d+)/.exec(line)?.slice(1).map(Number) ?? [];
      change.lines.push({ sign, text: '', number: 0 });
    } else if (sign === '+') {
      const path = pathIn(line) ?? oldPath ?? '';
      change = { path, oldPath: oldPath ?? path, oldBlob: blobs[0], newBlob: blobs[1], lines: [] };
      changes.push(change);
    } else if (sign === '-') oldPath = pathIn(line);
    else if (sign !== '\\') {
      change = undefined;
      const [, ...named] = /^index (\w+)\.\.(\w+)/.exec(line) ?? [];
      if (named.length > 0) blobs = named.map((blob) => (/^0+$/.test(blob) ? undefined : blob));
      if (/^[0-9a-f]{40,64}$/.test(line)) all.set(line, (changes = []));
    }
  }
  return all;
}

const literal = (paths: string[]): string[] => paths.map((path) => `:(literal)${path}`);

const OF_COMMITS = ['diff-tree', '--stdin', '--root', '--diff-merges=first-parent'];

/** The paths at which these commits have a blob that the repo lacks, as a partial clone does offline. */
async function unreadablePaths(git: Git, input: string): Promise<string[]> {
  const raw = await git.text([...OF_COMMITS, '-r', '-z', '--no-renames'], { input });
  const entries = [...raw.matchAll(/:\d+ \d+ (\w+) (\w+) \w+\0([^\0]*)\0/g)];
  const blobs = entries
    .flatMap(([, before = '', after = '']) => [before, after])
    .filter((blob) => !/^0+$/.test(blob));
  const checked = await git.text(['cat-file', '--batch-check'], {
    input: blobs.map((blob) => `${blob}\n`).join(''),
  });
  const missing = new Set(checked.match(/^\w+(?= missing$)/gm));
  return entries.flatMap(([, before = '', after = '', path = '']) =>
    missing.has(before) || missing.has(after) ? path : [],
  );
}

/** Each commit's changes from its first parent, to all files or to those at `paths`. */
export async function changesOf(
  git: Git,
  shas: string[],
  paths: string[] = [],
): Promise<Map<string, FileChange[]>> {
  if (shas.length === 0) return new Map();
  const input = shas.map((sha) => `${sha}\n`).join('');
  const diff = [...PLAIN_PATHS, ...LARGEST, ...OF_COMMITS, ...PATCH, '--', ...literal(paths)];
  const whole = await git.attempt(diff, { input });
  if (whole !== undefined) return parsePatches(whole);
  const excluded = [...new Set(await unreadablePaths(git, input))].map((path) => `:(exclude,literal)${path}`);
  return parsePatches(await git.text([...diff, ...excluded], { input }));
}

/** The changes from one tree to another, or to the work tree. */
export async function changesBetween(
  git: Git,
  from: string,
  to: string | undefined,
  paths: string[],
): Promise<FileChange[]> {
  const diff = to ? ['diff-tree', ...PATCH, from, to] : ['diff-index', ...PATCH, from];
  return (
    parsePatches(await git.text([...PLAIN_PATHS, ...LARGEST, ...diff, '--', ...literal(paths)])).get('') ?? []
  );
}

/** A file that git does not know yet, as a change. */
export function newFile(path: string, lines: string[]): FileChange {
  const added = lines.map((text, index): ChangedLine => ({ sign: '+', text, number: index + 1 }));
  return { path, oldPath: path, oldBlob: undefined, newBlob: undefined, lines: added };
}

/** The content of blobs, named by hash or as `commit:path`. Those that the repo lacks are left out. */
export async function readBlobs(git: Git, names: string[]): Promise<Map<string, Buffer>> {
  const asked = [...new Set(names)].filter((name) => !name.includes('\n'));
  const blobs = new Map<string, Buffer>();
  if (asked.length === 0) return blobs;
  const output = await git.bytes(['cat-file', '--batch'], {
    input: asked.map((name) => `${name}\n`).join(''),
  });
  let start = 0;
  for (const name of asked) {
    const end = output.indexOf('\n', start) + 1;
    const size = /^\w+ \w+ (\d+)\n/.exec(output.toString('latin1', start, end))?.[1];
    start = size === undefined ? end : end + Number(size) + 1;
    if (size !== undefined) blobs.set(name, output.subarray(end, start - 1));
  }
  return blobs;
}
