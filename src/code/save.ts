import type { Checkout } from '../git/checkout.js';
import { inScratch, listObjects, readObjects, splitObjects } from '../git/objects.js';
import { type ChangedPath, listChanges } from '../git/status.js';
import type { Context } from '../sessions/context.js';
import type { Chunk, RecordOf } from '../store/records.js';
import type { Session } from '../store/session.js';
import { lineage, type Snapshot } from '../store/snapshots.js';
import type { Code } from '../store/codes.js';
import type { SessionWriter } from '../store/writer.js';
import { errorMessage, isUnwritable } from '../system/errors.js';
import { count } from '../system/text.js';
import { COMMITS, storeCommits, unpushedCommits } from './commits.js';
import { lastCode } from './saved-code.js';
import { DECLINED, type LeftOut, selectChanges } from './selection.js';
import { type Trees, writeTrees } from './trees.js';

/** `2 unpushed commits and 3 changed files`; empty if there are neither. */
export function codeInWords({ unpushed, changed }: CodeSummary): string {
  return [unpushed > 0 && count(unpushed, 'unpushed commit'), changed > 0 && count(changed, 'changed file')]
    .filter(Boolean)
    .join(' and ');
}

export function leftOutInWords({ leftOut }: CodeSummary): string | undefined {
  return leftOut.length > 0
    ? `Left out of the saved code: ${leftOut.map(({ what, why }) => `${what} (${why})`).join(', ')}.`
    : undefined;
}

export type CodeSummary = Pick<
  RecordOf<'code'>,
  'commit' | 'branch' | 'trees' | 'unpushed' | 'changed' | 'leftOut'
>;

/** A session as it was just saved. */
export interface SavePoint {
  session: Session;
  /** The snapshot that equals the agent's copy. */
  snapshot: Snapshot;
  /** The checkout that the session works in, if it is on this machine. */
  checkout: Checkout | undefined;
}

const CHANGES = 'changes';
const LISTED = 50;
const OWN_CHUNK_FROM = 64 * 1024;

export function previousCode({ session, snapshot }: SavePoint): Code | undefined {
  const head = session.state.heads.find(({ digest }) => digest === snapshot.digest);
  return lastCode(session.state, head?.covers ?? new Set([...lineage(snapshot)].map(({ hash }) => hash)));
}

/** Large objects get chunks of their own, so that they are stored once while the files around them change. */
async function storeObjects(writer: SessionWriter, batch: Buffer): Promise<Chunk[]> {
  const entries = splitObjects(batch).map(({ entry }) => entry);
  const chunks = await writer.addContent(entries.filter(({ length }) => length < OWN_CHUNK_FROM));
  for (const entry of entries.filter(({ length }) => length >= OWN_CHUNK_FROM))
    chunks.push(...(await writer.addContent([entry])));
  return chunks;
}

async function storeChanges(
  writer: SessionWriter,
  checkout: Checkout,
  changes: ChangedPath[],
  previous: Code | undefined,
): Promise<{ trees?: Trees; chunks: readonly Chunk[] }> {
  if (changes.length === 0) return { chunks: [] };
  const { commit } = checkout;
  return inScratch(checkout, async (scratch) => {
    const trees = await writeTrees(scratch, commit, changes);
    if (previous?.commit === commit && JSON.stringify(previous.trees) === JSON.stringify(trees)) {
      return { trees, chunks: previous.files.find(({ path }) => path === CHANGES)?.added ?? [] };
    }
    const objects = await listObjects(scratch, [
      trees.index,
      trees.work,
      ...(commit ? ['--not', `${commit}^{tree}`] : []),
    ]);
    return { trees, chunks: await storeObjects(writer, await readObjects(scratch, objects)) };
  });
}

function shortened(leftOut: LeftOut[]): LeftOut[] {
  const more = leftOut.length - LISTED;
  return more > 0
    ? [...leftOut.slice(0, LISTED), { what: count(more, 'more file'), why: 'for such reasons' }]
    : leftOut;
}

async function addIfChanged(
  ctx: Context,
  writer: SessionWriter,
  saved: SavePoint,
  summary: CodeSummary,
  files: Record<string, readonly Chunk[]> = {},
): Promise<void> {
  const previous = previousCode(saved);
  const essence = ({ commit, branch, trees, unpushed, leftOut }: CodeSummary): string =>
    JSON.stringify([commit, branch, trees, unpushed, leftOut]);
  const isPlain = ({ trees, unpushed, leftOut }: CodeSummary): boolean =>
    !trees && unpushed === 0 && leftOut.length === 0;
  if (
    (isPlain(summary) && (!previous || isPlain(previous))) ||
    (previous && essence(previous) === essence(summary))
  )
    return;
  await writer.addRecord({
    kind: 'code',
    at: ctx.host.now().toISOString(),
    machine: ctx.host.machine,
    snapshot: saved.snapshot.hash,
    parent: previous?.hash,
    ...summary,
    files: Object.entries(files).flatMap(([path, chunks]) =>
      chunks.length > 0 ? [{ path, chunks: [...chunks] }] : [],
    ),
  });
}

/** Notes `--no-code`, so that a refresh does not attach what the user kept back. */
export function declineCode(ctx: Context, saved: SavePoint): Promise<void> {
  const summary = { commit: null, branch: null, unpushed: 0, changed: 0, leftOut: [DECLINED] };
  return ctx.store.write(saved.session.id, (writer) => addIfChanged(ctx, writer, saved, summary));
}

/**
 * Saves the state of a session's checkout, unless `wanted` declines its changes. It changes nothing in the repo.
 * The conversation is already safe by then, so trouble with git is only a warning.
 */
export async function saveCode(
  ctx: Context,
  saved: SavePoint,
  checkout: Checkout,
  wanted: (changes: ChangedPath[], unpushed: string[]) => boolean = () => true,
): Promise<CodeSummary | undefined> {
  try {
    const [all, unpushed] = await Promise.all([listChanges(checkout.git), unpushedCommits(checkout)]);
    if (!wanted(all, unpushed)) return undefined;
    const { carried, leftOut } = await selectChanges(checkout, all);
    const previous = previousCode(saved);
    return await ctx.store.write(saved.session.id, async (writer) => {
      const commits = await storeCommits(writer, checkout, unpushed, previous);
      const changes = await storeChanges(writer, checkout, carried, previous);
      const summary: CodeSummary = {
        commit: checkout.commit,
        branch: checkout.branch,
        trees: changes.trees,
        unpushed: commits.chunks.length > 0 ? unpushed.length : 0,
        changed: new Set(carried.map(({ path }) => path)).size,
        leftOut: shortened([...commits.leftOut, ...leftOut]),
      };
      await addIfChanged(ctx, writer, saved, summary, {
        [COMMITS]: commits.chunks,
        [CHANGES]: changes.chunks,
      });
      return summary;
    });
  } catch (error) {
    if (isUnwritable(error)) throw error;
    ctx.report.warn(
      `The conversation is saved, but the state of ${checkout.root} is not: ${errorMessage(error)}`,
    );
    return undefined;
  }
}
