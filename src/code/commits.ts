import type { Checkout } from '../git/checkout.js';
import { listObjects, readObjects } from '../git/objects.js';
import type { Chunk } from '../store/records.js';
import type { Code } from '../store/codes.js';
import type { SessionWriter } from '../store/writer.js';
import { count } from '../system/text.js';
import { COMMIT_LIMIT, FILE_LIMIT, isNamedLikeCredentials, type LeftOut, TOTAL_LIMIT } from './selection.js';

export const COMMITS = 'commits';

/** The commits of HEAD that no remote has, newest first, up to one past the limit. */
export async function unpushedCommits({ git, commit }: Pick<Checkout, 'git' | 'commit'>): Promise<string[]> {
  if (!commit) return [];
  return (await git.text(['rev-list', `--max-count=${COMMIT_LIMIT + 1}`, commit, '--not', '--remotes', '--']))
    .split('\n')
    .filter(Boolean);
}

/** A commit cannot lose a file and keep its hash, so they travel whole or not at all. */
export async function storeCommits(
  writer: SessionWriter,
  { git }: Checkout,
  unpushed: string[],
  previous: Code | undefined,
): Promise<{ chunks: Chunk[]; leftOut: LeftOut[] }> {
  const [commit] = unpushed;
  if (!commit) return { chunks: [], leftOut: [] };
  const skip = (
    why: string,
    what = count(unpushed.length, 'unpushed commit'),
  ): { chunks: Chunk[]; leftOut: LeftOut[] } => ({ chunks: [], leftOut: [{ what, why }] });
  if (unpushed.length > COMMIT_LIMIT) return skip(`more than ${COMMIT_LIMIT}`, 'the unpushed commits');

  const stored = previous?.files.find(({ path }) => path === COMMITS);
  if (stored && previous?.commit === commit && previous.unpushed >= unpushed.length)
    return { chunks: [...stored.added], leftOut: [] };

  const base = previous?.commit && unpushed.includes(previous.commit) ? previous.commit : undefined;
  // If a remote branch was deleted since, more is unpushed than was stored.
  const stillCovers =
    base && (await unpushedCommits({ git, commit: base })).length <= (previous?.unpushed ?? 0);
  const earlier = stillCovers ? stored : undefined;
  const objects = await listObjects(git, [commit, '--not', '--remotes', ...(base && earlier ? [base] : [])]);
  const blobs = objects.filter(({ type }) => type === 'blob');
  const secret = blobs.find(({ path }) => isNamedLikeCredentials(path));
  const large = blobs.find(({ size }) => size > FILE_LIMIT);
  if (secret) return skip(`${secret.path} in them is named like credentials`);
  if (large) return skip(`${large.path} in them is over ${FILE_LIMIT / 2 ** 20} MiB`);
  if (objects.reduce((sum, { size }) => sum + size, earlier?.size ?? 0) > TOTAL_LIMIT)
    return skip(`over ${TOTAL_LIMIT / 2 ** 20} MiB`);
  return {
    chunks: [...(earlier?.added ?? []), ...(await writer.addContent([await readObjects(git, objects)]))],
    leftOut: [],
  };
}
