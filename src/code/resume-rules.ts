// What a resume does with a checkout. Nothing here reads or writes.
import { oneLine, shortSha } from '../system/text.js';
import type { Content } from './trees.js';

/** How one commit stands to another. */
export type Relation = 'same' | 'behind' | 'ahead' | 'apart';

export interface Situation {
  here: Content;
  /** Files that git tracks have changed. Untracked ones alone do not tie a checkout to its branch. */
  hasTrackedChanges: boolean;
  tip: Content;
  /** The newest state that both this checkout and the tip come from. */
  common: Content | undefined;
  /** The checkout has had the tip itself, so whatever differs was done here since. */
  hadTip: boolean;
  /** False for states whose parents were only whatever had been saved last. */
  areParentsSure: boolean;
  /** The branch to end on; null for a detached HEAD. */
  branch: string | null;
  /** Where that branch is now, and how that stands to the tip's commit. */
  branchAt: { commit: string; relation: Relation } | undefined;
  /** HEAD has the tip's commit and more. */
  isPastTip: boolean;
  /** Why HEAD cannot be moved now. */
  obstacle: string | undefined;
}

export type Decision =
  | { does: 'go on'; why: string }
  | { does: 'refuse'; why: string; isApart?: boolean }
  /** What changed from `base` to the tip is to be changed here, and the branch is to end at `commit`. */
  | { does: 'merge'; why: string; commit: string | null; base: Omit<Content, 'branch'> };

const holdsSame = (a: Content, b: Content): boolean =>
  a.commit === b.commit && a.trees?.index === b.trees?.index && a.trees?.work === b.trees?.work;

/** The branch's commit is merged like a file: the side that moved it wins. Undefined if both did, apart. */
function commitFor({ tip, common, branchAt, areParentsSure }: Situation): string | null | undefined {
  if (!branchAt || branchAt.relation === 'same' || branchAt.relation === 'behind') return tip.commit;
  if (areParentsSure && tip.commit && common?.commit === branchAt.commit && common.branch === tip.branch)
    return tip.commit;
  return branchAt.relation === 'ahead' || common?.commit === tip.commit ? branchAt.commit : undefined;
}

export function decideResume(situation: Situation): Decision {
  const { here, hasTrackedChanges, tip, common, hadTip, branch, isPastTip, obstacle } = situation;
  const isClean = !here.trees;
  const switches = here.branch !== branch;
  const commit = commitFor(situation);
  if (holdsSame(here, tip) && (!switches || hadTip)) return { does: 'go on', why: 'it has the newest state' };
  if (hadTip && !switches && !(isClean && commit === tip.commit))
    return { does: 'go on', why: 'it has gone on from the newest state' };
  if (!tip.trees && isPastTip && !common?.trees && commit === tip.commit && switches)
    return { does: 'go on', why: "it has all of the session's commits" };
  if (obstacle) return { does: 'refuse', why: obstacle };
  if (commit === undefined) {
    const subject = switches ? `the branch ${oneLine(branch ?? '')}` : 'this checkout';
    return {
      does: 'refuse',
      why: `${subject} has gone apart from the session, and cannot fast-forward to its commit ${shortSha(tip.commit ?? '')}`,
      isApart: true,
    };
  }
  const head = { commit: here.commit };
  if (isClean && (switches || commit === tip.commit))
    return { does: 'merge', why: 'it is clean', commit, base: head };
  if (common && (!switches || (common.branch === here.branch && common.commit === here.commit)))
    return { does: 'merge', why: 'it comes from an earlier state', commit, base: common };
  if (switches && hasTrackedChanges)
    return {
      does: 'refuse',
      why: `this checkout has other work under way ${here.branch ? `on ${oneLine(here.branch)}` : 'on a detached HEAD'}`,
    };
  const base = switches || commit === tip.commit ? head : { commit: tip.commit };
  return { does: 'merge', why: 'it shares a commit with the session', commit, base };
}
