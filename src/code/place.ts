// What a resume does about the code: how the checkout differs, what is offered, and what is done.
import type { Checkout } from '../git/checkout.js';
import { findCommit, isAncestor } from '../git/commits.js';
import { inScratch } from '../git/objects.js';
import { listChanges } from '../git/status.js';
import type { Context } from '../sessions/context.js';
import { count, oneLine, shellWord, shortSha } from '../system/text.js';
import { addWorktree, applyCode } from './restore.js';
import { codeInWords, leftOutInWords } from './save.js';
import type { SavedCode } from './saved-code.js';
import { selectChanges } from './selection.js';
import { writeTrees } from './trees.js';

interface Differences {
  /** Sentences, each with the git command that helps where one does. */
  warnings: string[];
  /** True if `--worktree` would give the session code that this checkout lacks. */
  canRestore: boolean;
  /** True if `--apply` may too. */
  canApply: boolean;
}

type Relation = 'same' | 'behind' | 'ahead' | 'apart' | 'missing';

/** How the session's commit stands to this checkout's. */
async function relationOf({ git, commit: head }: Checkout, commit: string | null): Promise<Relation> {
  if (!commit || commit === head) return 'same';
  if (!(await findCommit(git, commit))) return 'missing';
  if (!head || (await isAncestor(git, head, commit))) return 'ahead';
  return (await isAncestor(git, commit, head)) ? 'behind' : 'apart';
}

function commitWarning(
  relation: Relation,
  { commit, branch, source }: SavedCode,
  checkout: Checkout,
): string | undefined {
  const sha = shortSha(commit ?? '');
  const subject = `The session's commit ${sha}${branch ? ` (${oneLine(branch)})` : ''}`;
  const isOtherBranch = branch && branch !== checkout.branch && /^\w/.test(branch);
  const toBranch = isOtherBranch ? `git switch ${shellWord(branch)}` : undefined;
  if (relation === 'ahead')
    return `${subject} is ahead of this checkout; catch up with: ${toBranch ? `${toBranch} && ` : ''}git merge --ff-only ${sha}`;
  if (relation === 'apart')
    return `${subject} and this checkout have gone apart; go to it with: ${toBranch ?? `git switch --detach ${sha}`}`;
  if (relation !== 'missing') return undefined;
  return source?.commit === commit && source.unpushed > 0
    ? `${subject} is missing here. It was not pushed, so git fetch may not find it, but the session carries it.`
    : `${subject} is missing here; get it with: git fetch --all`;
}

async function differences(checkout: Checkout, code: SavedCode): Promise<Differences> {
  const [relation, changes] = await Promise.all([
    relationOf(checkout, code.commit),
    listChanges(checkout.git),
  ]);
  const { state, source } = code;
  const hasSavedChanges = async (): Promise<boolean> => {
    const { carried } = await selectChanges(checkout, changes);
    return (
      (await inScratch(checkout, (scratch) => writeTrees(scratch, checkout.commit, carried))).work ===
      state?.trees?.work
    );
  };
  const lacksChanges = !!state?.trees && !(await hasSavedChanges());
  const lacksCommit =
    relation === 'ahead' ||
    relation === 'apart' ||
    (relation === 'missing' && source?.commit === code.commit && source.unpushed > 0);
  const own =
    changes.length > 0
      ? `has ${count(changes.length, 'changed file')} of its own`
      : relation === 'behind'
        ? 'has later commits'
        : 'is clean';
  const warnings = [
    commitWarning(relation, code, checkout),
    state && lacksChanges
      ? `The session was saved on ${oneLine(state.machine)} with ${codeInWords(state)}; this checkout ${own}.`
      : undefined,
    state && (lacksChanges || relation === 'missing') ? leftOutInWords(state) : undefined,
  ].filter((warning) => warning !== undefined);
  const canRestore = lacksCommit || (lacksChanges && relation !== 'missing');
  return {
    warnings,
    canRestore,
    canApply: canRestore && changes.length === 0 && relation !== 'apart' && relation !== 'behind',
  };
}

export interface CodeRequest {
  /** The folder for a new worktree; empty for the default. */
  worktree?: string;
  apply?: boolean;
}

async function offer(ctx: Context, checkout: Checkout, code: SavedCode): Promise<CodeRequest> {
  const { warnings, canRestore, canApply } = await differences(checkout, code);
  for (const warning of warnings) ctx.report.warn(warning);
  if (!canRestore) return {};
  if (!ctx.report.interactive) {
    ctx.report.note(
      `Carrying on in this checkout as it is. For the session's own code, add --worktree${canApply ? ' or --apply' : ''}.`,
    );
    return {};
  }
  return ctx.report.choose<CodeRequest>('Which code should the session see?', [
    { name: 'This checkout as it is', value: {} },
    { name: 'The saved code, in a new worktree (--worktree)', value: { worktree: '' } },
    ...(canApply
      ? [{ name: 'The saved code, applied to this checkout (--apply)', value: { apply: true } }]
      : []),
  ]);
}

/** Gives the session the code that the user wants for it, and returns the root in which it is to run. */
export async function placeCode(
  ctx: Context,
  checkout: Checkout,
  code: SavedCode,
  asked: CodeRequest,
): Promise<string> {
  const hasAsked = asked.apply || asked.worktree !== undefined;
  const leftOut = hasAsked && code.state && leftOutInWords(code.state);
  if (leftOut) ctx.report.warn(leftOut);
  const { passedOver } = code;
  if (passedOver) {
    const what = `${count(passedOver.changed, 'changed file')} that the session had at an earlier commit`;
    ctx.report.note(`The saved code lacks the ${what}; for those, add --earlier to --worktree or --apply.`);
  }
  const { worktree, apply } = hasAsked ? asked : await offer(ctx, checkout, code);
  if (worktree !== undefined) return addWorktree(ctx, checkout, code, worktree);
  if (apply) await applyCode(ctx, checkout, code);
  return checkout.root;
}
