// The commits that no remote has. One cannot lose a file and keep its hash, so they travel whole or not at all.
import { listObjects, readObjects } from '../git/objects.js';
import type { Git } from '../git/run.js';
import type { Code } from '../store/codes.js';
import type { Chunk } from '../store/records.js';
import type { SessionWriter } from '../store/writer.js';
import { count } from '../system/text.js';
import { COMMIT_LIMIT, FILE_LIMIT, isNamedLikeCredentials, type LeftOut, TOTAL_LIMIT } from './selection.js';

export const COMMITS = 'commits';

/** Newest first, up to one past the limit. */
export async function unpushedCommits(git: Git, commit: string | null): Promise<string[]> {
  if (!commit) return [];
  return (await git.text(['rev-list', `--max-count=${COMMIT_LIMIT + 1}`, commit, '--not', '--remotes', '--']))
    .split('\n')
    .filter(Boolean);
}

/** The chunks of an earlier state that still serve, and the objects to add to them; or why none travel. */
export interface SelectedCommits {
  chunks: readonly Chunk[];
  objects: string[];
  leftOut?: LeftOut;
}

export async function selectCommits(
  git: Git,
  unpushed: string[],
  previous: Code | undefined,
): Promise<SelectedCommits> {
  const [commit] = unpushed;
  if (!commit) return { chunks: [], objects: [] };
  const what =
    unpushed.length > COMMIT_LIMIT ? 'the unpushed commits' : count(unpushed.length, 'unpushed commit');
  const skip = (why: string): SelectedCommits => ({ chunks: [], objects: [], leftOut: { what, why } });
  if (unpushed.length > COMMIT_LIMIT) return skip(`more than ${COMMIT_LIMIT}`);

  const stored = previous?.files.find(({ path }) => path === COMMITS);
  if (previous?.commit === commit) {
    if (stored && previous.unpushed >= unpushed.length) return { chunks: stored.added, objects: [] };
    const refused = previous.leftOut.find((each) => each.what === what);
    if (refused) return skip(refused.why);
  }

  const base = previous?.commit && unpushed.includes(previous.commit) ? previous.commit : undefined;
  // If a remote branch was deleted since, more is unpushed than was stored.
  const stillCovers = base && (await unpushedCommits(git, base)).length <= (previous?.unpushed ?? 0);
  const earlier = stillCovers ? stored : undefined;
  const objects = await listObjects(git, [commit, '--not', '--remotes', ...(base && earlier ? [base] : [])]);
  const blobs = objects.filter(({ type }) => type === 'blob');
  const secret = blobs.find(({ path }) => isNamedLikeCredentials(path));
  const large = blobs.find(({ size }) => size > FILE_LIMIT);
  if (secret) return skip(`${secret.path} in them is named like credentials`);
  if (large) return skip(`${large.path} in them is over ${FILE_LIMIT / 2 ** 20} MiB`);
  if (objects.reduce((sum, { size }) => sum + size, earlier?.size ?? 0) > TOTAL_LIMIT)
    return skip(`over ${TOTAL_LIMIT / 2 ** 20} MiB`);
  return { chunks: earlier?.added ?? [], objects: objects.map(({ sha }) => sha) };
}

export async function storeCommits(
  writer: SessionWriter,
  git: Git,
  { chunks, objects }: SelectedCommits,
): Promise<Chunk[]> {
  return [...chunks, ...(await writer.addContent([await readObjects(git, objects)]))];
}
