import type { Checkout } from '../git/checkout.js';
import { isFolderKey, isHosted, isSameRepo } from '../git/identity.js';
import { projectByPath } from '../git/worktree-paths.js';
import { type Brief, briefOf, parseRow, type Row } from '../store/rows.js';
import { formatTsvLine } from '../store/tsv.js';
import { lastPart } from '../system/paths.js';
import { compareText, oneLine, shortId } from '../system/text.js';
import type { Context } from './context.js';

/** Which sessions to list. With nothing given, all that are not dropped. */
export interface RowFilter {
  /** Only those of the repo with these keys. */
  keys?: readonly string[];
  wanted?: (row: Row) => boolean;
  limit?: number;
}

/** Every session's row, dropped ones too, newest first. */
export const allRows = async ({ store }: Context): Promise<Row[]> =>
  Array.from(await store.indexLines(), parseRow);

/** The rows of the sessions that users see, newest first. The index is read only as far as `limit` needs. */
export async function liveRows(
  { store }: Context,
  { keys, wanted, limit = Infinity }: RowFilter = {},
): Promise<Row[]> {
  const rows: Row[] = [];
  // Passing over other repos' rows unparsed saves 20% in a repo with few of 10,000 sessions.
  const written = keys?.map((key) => formatTsvLine([`[${JSON.stringify(key)}`]).slice(1));
  for (const line of await store.indexLines()) {
    if (written?.every((key) => !line.includes(key))) continue;
    const row = parseRow(line);
    const fits = row.status === 'live' && (!keys || isSameRepo(row.keys, keys)) && (wanted?.(row) ?? true);
    if (fits && rows.push(row) >= limit) break;
  }
  return rows;
}

/** Outside a repo, every session counts as one of "this repo". */
export const isInRepo = (row: Row, checkout: Checkout | undefined): boolean =>
  !checkout || isSameRepo(row.keys, checkout.keys);

/**
 * For each row, the one that stands for its repo. A repo with no hosted remote is named after its folder, which differs
 * between clones, and before its first commit it is known by that folder alone.
 */
function namingRows(rows: Row[]): (row: Row) => Row {
  const placeOf = ({ machine, cwd }: Row): string => `${machine}\0${cwd}`;
  const sharedKeys = ({ repoKeys }: Row): string[] => repoKeys.filter((key) => !isFolderKey(key));
  const byKey = new Map<string, Row>();
  const byPlace = new Map<string, Row>();
  /** For a session whose repo is gone: another that ran in its folder or above it, and knew the repo. */
  const around = (row: Row): Row | undefined => {
    const above = row.cwd.replace(/[\\/][^\\/]*$/, '');
    return byPlace.get(placeOf(row)) ?? (above === row.cwd ? undefined : around({ ...row, cwd: above }));
  };
  const naming = (row: Row): Row => {
    if (isHosted(row.remote)) return row;
    const keys = sharedKeys(row);
    const there = row.repoKeys.length > 0 ? byPlace.get(placeOf(row)) : around(row);
    if (there && (keys.length === 0 || isSameRepo(keys, there.repoKeys))) return there;
    return keys.map((key) => byKey.get(key)).find(Boolean) ?? row;
  };
  const best = rows
    .filter((row) => sharedKeys(row).length > 0)
    .toSorted(
      (a, b) =>
        Number(isHosted(b.remote)) - Number(isHosted(a.remote)) || compareText(a.updatedAt, b.updatedAt),
    );
  for (const row of best) {
    const named = naming(row);
    for (const key of sharedKeys(row)) if (!byKey.has(key)) byKey.set(key, named);
    for (const cwd of [row.cwd, projectByPath(row.cwd) ?? row.cwd])
      if (!byPlace.has(placeOf({ ...row, cwd }))) byPlace.set(placeOf({ ...row, cwd }), named);
  }
  return naming;
}

/** A name for each row's repo. Different repos of one name are called by their remotes, else by their folders. */
export function repoLabels(all: Row[]): (row: Row) => string {
  const naming = namingRows(all);
  const rows = [...new Set(all.map(naming))];
  const nameOf = (row: Row): string => row.repo ?? lastPart(row.cwd);
  const keysOf = (row: Row): string[] => (row.repo === null ? [row.cwd] : row.repoKeys);
  const byName = new Map<string, { keys: string[]; label: string }[]>();
  // Those with a remote come first, so that it names the sessions from before the repo had one.
  for (const row of rows.toSorted((a, b) => Number(!a.remote) - Number(!b.remote))) {
    const repos = byName.get(nameOf(row)) ?? [];
    const same = repos.filter(({ keys }) => isSameRepo(keys, keysOf(row)));
    const keys = [...new Set([...same.flatMap((repo) => repo.keys), ...keysOf(row)])];
    const merged = { keys, label: same[0]?.label ?? row.remote ?? row.cwd };
    byName.set(nameOf(row), [...repos.filter((repo) => !same.includes(repo)), merged]);
  }
  return (each) => {
    const row = naming(each);
    const repos = byName.get(nameOf(row)) ?? [];
    return (
      (repos.length > 1 && repos.find(({ keys }) => isSameRepo(keys, keysOf(row)))?.label) || nameOf(row)
    );
  };
}

/** `a1b2c3d4  Fix the login`, for messages. */
export const sessionLabel = ({ id, name, title }: Pick<Row, 'id' | 'name' | 'title'>): string =>
  `${shortId(id)}  ${oneLine(name ?? title, 60)}`;

/** Read anew by each loop, so that 10,000 of them never fill the memory. */
export async function eachBrief({ store }: Context): Promise<Iterable<Brief>> {
  const lines = await store.indexLines();
  return {
    *[Symbol.iterator]() {
      for (const line of lines) yield briefOf(line);
    },
  };
}

export const allBriefs = async (ctx: Context): Promise<Brief[]> => [...(await eachBrief(ctx))];
