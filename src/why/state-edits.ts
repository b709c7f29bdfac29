// What a shell command did to a file without spelling it out, as the saved states before and after its turn show.
import { readBlobs } from '../git/changes.js';
import type { Checkout } from '../git/checkout.js';
import { inScratch } from '../git/objects.js';
import type { Git } from '../git/run.js';
import type { Edit, EditIndex } from '../sessions/authors/edit-index.js';
import { changedLines } from '../sessions/authors/edit-lines.js';
import type { Context } from '../sessions/context.js';
import { isInRepo } from '../sessions/listing.js';
import { parentsOf } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import type { Session } from '../store/session.js';
import { DxError } from '../system/errors.js';

/** Each takes several git processes, so only the newest are read. */
const MOST_STATES = 12;

const treeOf = ({ trees, commit }: Code): string | null => trees?.work ?? commit;

/** The file in a state, and as its parents and its commit had it. Undefined if any of those cannot be read. */
async function versionsOf(
  scratch: Git,
  session: Session,
  hash: string,
  path: string,
): Promise<{ after: string; before: string[] } | undefined> {
  const { loadState } = await import('../code/receive.js');
  const find = (wanted: string): Code | undefined => session.state.codes.find((code) => code.hash === wanted);
  const state = find(hash);
  const parents = state ? parentsOf(state).flatMap((parent) => find(parent) ?? []) : [];
  if (!state || parents.length < parentsOf(state).length) return undefined;
  for (const code of [state, ...parents]) await loadState(scratch, session, code);
  const earlier = [...new Set([...parents.map(treeOf), state.commit])].filter((tree) => tree !== null);
  const inTree = (tree: string | null): string => `${tree}:${path}`;
  const blobs = await readBlobs(scratch, [...earlier, ...[treeOf(state), ...earlier].map(inTree)]);
  const after = blobs.get(inTree(treeOf(state)));
  if (!after || after.includes(0) || !earlier.every((tree) => blobs.has(tree))) return undefined;
  return {
    after: after.toString(),
    before: earlier.map((tree) => blobs.get(inTree(tree))?.toString() ?? ''),
  };
}

export async function stateEdits(
  ctx: Context,
  checkout: Checkout,
  index: EditIndex,
  path: string,
): Promise<Edit[]> {
  // Two states also differ in what a person typed between turns. So a command counts only if nothing else
  // explains that the file was written, or if the turn wrote all of the file before it.
  const written = index.writtenByCommands(path).filter(({ command }) => {
    const turn = index.turnOf(command);
    const spelled = index
      .editsNamedLike(path)
      .filter(
        (edit) => edit.row === command.row && edit.path.endsWith(`/${path}`) && index.turnOf(edit) === turn,
      );
    return (
      isInRepo(command.row, checkout) &&
      (spelled.some(({ whole }) => whole === 'new') || (spelled.length === 0 && !command.rewrites))
    );
  });
  if (written.length === 0) return [];
  return inScratch(checkout, async (scratch) => {
    const edits: Edit[] = [];
    for (const { state, command } of written
      .toSorted((a, b) => b.command.until - a.command.until)
      .slice(0, MOST_STATES)) {
      const versions = await versionsOf(scratch, ctx.store.session(command.row.id), state, path).catch(
        (error: unknown) => {
          // A damaged state, or one that has not arrived whole, is no evidence.
          if (!(error instanceof DxError)) throw error;
        },
      );
      const { root } = checkout;
      if (versions)
        edits.push({
          ...command,
          ...changedLines(versions.before, versions.after),
          path,
          root,
          cwd: root,
          isFromState: true,
        });
    }
    return edits;
  });
}
