// Writes a checkout's content to the store as a state.
import type { Checkout } from '../git/checkout.js';
import { offline } from '../git/objects.js';
import type { Git } from '../git/run.js';
import type { Context } from '../sessions/context.js';
import type { Code } from '../store/codes.js';
import type { RecordOf } from '../store/records.js';
import type { Session } from '../store/session.js';
import { lineage, type Snapshot } from '../store/snapshots.js';
import { count } from '../system/text.js';
import { COMMITS, selectCommits, type SelectedCommits, storeCommits } from './commits.js';
import type { Held, Look } from './look.js';
import { CHANGES, storeChanges } from './objects.js';
import type { LeftOut } from './selection.js';
import type { CodeSummary } from './words.js';

/** A session as it was just saved. */
export interface SavePoint {
  session: Session;
  /** The snapshot that equals the agent's copy. */
  snapshot: Snapshot;
  /** True if that snapshot was added just now. */
  isNew?: boolean;
  /** The checkout that the session works in, if it is on this machine. */
  checkout: Checkout | undefined;
}

/** The hashes of the snapshots on the same line of the conversation, later ones too. */
export function lineOf({ session, snapshot }: Pick<SavePoint, 'session' | 'snapshot'>): ReadonlySet<string> {
  const head = session.state.heads.find(({ covers }) => covers.has(snapshot.hash));
  return head?.covers ?? new Set([...lineage(snapshot)].map(({ hash }) => hash));
}

const LISTED = 50;

function shortened(leftOut: LeftOut[]): LeftOut[] {
  const more = leftOut.length - LISTED;
  return more > 0
    ? [...leftOut.slice(0, LISTED), { what: count(more, 'more file'), why: 'for such reasons' }]
    : leftOut;
}

/** A state that is not stored yet. Its trees last as long as `scratch` does. */
export interface Draft {
  scratch: Git;
  summary: CodeSummary;
  commits: SelectedCommits;
  /** The state whose chunks it may share. */
  shares: Code | undefined;
}

export async function draftState(
  scratch: Git,
  look: Look,
  held: Held,
  shares: Code | undefined,
): Promise<Draft> {
  const commits = await selectCommits(offline(scratch), look.unpushed, shares);
  const summary = {
    commit: held.commit,
    branch: held.branch,
    trees: held.trees,
    unpushed: commits.leftOut ? 0 : look.unpushed.length,
    changed: new Set(held.carried.map(({ path }) => path)).size,
    leftOut: shortened([...(commits.leftOut ? [commits.leftOut] : []), ...held.leftOut]),
  };
  return { scratch: offline(scratch), summary, commits, shares };
}

type Ties = Pick<
  RecordOf<'code'>,
  'checkout' | 'snapshot' | 'parent' | 'parents' | 'undo' | 'lifts' | 'modified'
>;

/** Returns the state's hash. */
export function storeState(
  ctx: Context,
  id: string,
  { scratch, summary, commits, shares }: Draft,
  ties: Ties,
): Promise<string> {
  return ctx.store.write(id, async (writer) => {
    const files = [
      { path: COMMITS, chunks: await storeCommits(writer, scratch, commits) },
      { path: CHANGES, chunks: await storeChanges(writer, scratch, summary, shares) },
    ];
    return writer.addRecord({
      kind: 'code',
      at: ctx.host.now().toISOString(),
      machine: ctx.host.machine,
      ...ties,
      ...summary,
      files: files.filter(({ chunks }) => chunks.length > 0),
    });
  });
}
