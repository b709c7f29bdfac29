// Works out, in a scratch folder, what a checkout would become. The repo is not touched.
import { type Checkout, listWorkTrees } from '../git/checkout.js';
import { isAncestor } from '../git/commits.js';
import { mergeTrees } from '../git/merge.js';
import type { Git } from '../git/run.js';
import { treeOf } from '../git/commit-trees.js';
import { changeTree, diffTrees, foldersAbove } from '../git/trees.js';
import { busyWith, type Trees } from '../git/work-trees.js';
import { parentsOf } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import { oneLine } from '../system/text.js';
import { filesInTheWay } from './in-the-way.js';
import type { Held, Look } from './look.js';
import type { Memory, Standing } from './memory.js';
import { isWhole, loadState } from './receive.js';
import { decideResume, type Relation } from './resume-rules.js';
import { branchOf, type SavedCode } from './saved-code.js';
import { statesOf } from './standing.js';
import { type Content, keyOf, treesOf } from './trees.js';
import { pathsInWords } from './words.js';

/** A checkout as it is now. The trees of `here`, and the objects of `code`, are in `scratch`. */
export interface Site {
  scratch: Git;
  checkout: Checkout;
  look: Look;
  here: Held;
  memory: Memory | undefined;
  code: SavedCode;
}

export interface Move {
  does: 'move';
  commit: string | null;
  branch: string | null;
  trees: Trees;
  /** Where the checkout stands in the history afterwards. */
  next: Standing;
  /** Work on the session that was done here is merged with the work from elsewhere. */
  joins?: boolean;
  /** The result has work on the session that was done here, and that no state but an undo state has. */
  hasOwnWork?: boolean;
}

export interface Refusal {
  does: 'refuse';
  why: string;
  isConflict?: boolean;
  isApart?: boolean;
}

export type Plan = Move | Refusal | { does: 'go on'; next?: Standing };

export const branchCommit = (git: Git, branch: string): Promise<string | undefined> =>
  git.attempt(['rev-parse', '-q', '--verify', `refs/heads/${branch}^{commit}`]);

/** A saved name is data: one that git would not take counts as none. */
export async function checkedBranch(git: Git, name: string | null): Promise<string | null> {
  if (!name || name === 'HEAD' || /^-|\0/.test(name)) return null;
  return (await git.attempt(['check-ref-format', `refs/heads/${name}`])) === undefined ? null : name;
}

async function relationOf(git: Git, commit: string, to: string | null): Promise<Relation> {
  if (commit === to) return 'same';
  if (to && (await isAncestor(git, commit, to))) return 'behind';
  return !to || (await isAncestor(git, to, commit)) ? 'ahead' : 'apart';
}

async function whoHas(checkout: Checkout, branch: string | null): Promise<string | undefined> {
  if (!branch || branch === checkout.branch) return undefined;
  const other = (await listWorkTrees(checkout)).find((tree) => tree.branch === branch);
  return other && `another worktree, ${other.root}, has the branch ${oneLine(branch)}`;
}

const busy = ({ checkout, look }: Site): string | undefined =>
  busyWith(checkout) ??
  (look.changes.some(({ kind }) => kind === 'conflict')
    ? 'this checkout has unresolved conflicts'
    : undefined);

async function ifWhole({ scratch, code }: Site, state: Code | undefined): Promise<Code | undefined> {
  if (!state || state === code.state) return state;
  await loadState(scratch, code.session, state);
  return (await isWhole(scratch, state)) ? state : undefined;
}

async function unlessInTheWay(site: Site, move: Move): Promise<Plan> {
  const { scratch, checkout, look, here } = site;
  const from = await treesOf(scratch, here);
  const changes = await diffTrees(scratch, from.work, move.trees.work);
  if (
    changes.length === 0 &&
    from.index === move.trees.index &&
    move.commit === here.commit &&
    move.branch === here.branch
  )
    return { does: 'go on', next: move.next };
  const carried = new Set(here.carried);
  const unsaved = look.changes.filter(
    (change) => here.leftOut.length > 0 && !carried.has(change) && !change.isRepo,
  );
  const paths = await filesInTheWay(checkout, changes, new Set(unsaved.map(({ path }) => path)));
  if (paths.length === 0) return move;
  return {
    does: 'refuse',
    why: `${pathsInWords(paths)} would be overwritten, and dx cannot save ignored or left-out files`,
  };
}

/** Only the files can conflict. Where both staged the same lines, theirs are staged, and the undo state has ours. */
async function mergeBoth(
  scratch: Git,
  base: Trees,
  ours: Trees,
  theirs: Trees,
): Promise<Trees & { conflicts: string[] }> {
  const work = await mergeTrees(scratch, base.work, ours.work, theirs.work);
  const index = await mergeTrees(scratch, base.index, ours.index, theirs.index);
  return { index: index.tree, work: work.tree, conflicts: work.conflicts };
}

function commonState({ here, memory, code: { history, state } }: Site): Code | undefined {
  const theirs = history.lineage(state ? [state.hash] : []);
  const ours = history.lineage(statesOf(memory));
  const earlier = history.states.filter(({ hash }) => theirs.has(hash));
  return (
    earlier.findLast((each) => keyOf(each) === keyOf(here)) ?? earlier.findLast(({ hash }) => ours.has(hash))
  );
}

/** Takes the tip into the checkout, and keeps what was done here. With `again`, also what was undone here comes back. */
export async function planMerge(site: Site, again: boolean): Promise<Plan> {
  const { scratch, checkout, here, memory, code } = site;
  const { history, state, content: tip } = code;
  const found = commonState(site);
  const common = again && found === state ? undefined : await ifWhole(site, found);
  const wanted = await checkedBranch(scratch, branchOf(code));
  const holder = await whoHas(checkout, wanted);
  const staysDetached = !here.branch && !!(holder || !tip.branch || (common && here.trees));
  const isAnyBranch = !wanted && (here.commit === tip.commit || !tip.commit);
  const branch = staysDetached ? null : isAnyBranch ? here.branch : wanted;
  const at = branch === here.branch ? here.commit : branch && (await branchCommit(scratch, branch));
  const hadTip = !!state && common === state;
  const decision = decideResume({
    here,
    hasTrackedChanges: here.carried.some(({ kind }) => kind !== 'untracked'),
    tip,
    common,
    hadTip,
    areParentsSure: !!state?.checkout,
    branch,
    branchAt: at ? { commit: at, relation: await relationOf(scratch, at, tip.commit) } : undefined,
    isPastTip: !!here.commit && (await relationOf(scratch, here.commit, tip.commit)) === 'ahead',
    obstacle: busy(site) ?? (staysDetached ? undefined : holder),
  });
  if (decision.does === 'refuse') return decision;
  const had = history.lineage(state ? [state.hash] : []);
  const next = { state: state?.hash, also: statesOf(memory).filter((hash) => !had.has(hash)) };
  if (decision.does === 'go on') {
    const isNews = state && !history.lineage(statesOf(memory)).has(state.hash) && hadTip;
    return { does: 'go on', next: isNews ? next : undefined };
  }

  const { commit } = decision;
  let theirs = { ...(await treesOf(scratch, tip)), conflicts: Array.of<string>() };
  if (branch !== here.branch && commit !== tip.commit) {
    // The branch has later commits here, which come along with the switch.
    const base = common?.branch === branch ? common : { commit: tip.commit };
    theirs = await mergeBoth(
      scratch,
      await treesOf(scratch, base),
      await treesOf(scratch, { commit }),
      theirs,
    );
  }
  const { conflicts, ...trees } = await mergeBoth(
    scratch,
    await treesOf(scratch, decision.base),
    await treesOf(scratch, here),
    theirs,
  );
  const clashing = [...new Set([...theirs.conflicts, ...conflicts])];
  if (clashing.length > 0)
    return {
      does: 'refuse',
      why: `this checkout and the saved code have edits that conflict in ${pathsInWords(clashing)}`,
      isConflict: true,
    };
  // A clean checkout has dropped whatever it once had, so its old states are no part of the result.
  if (!here.trees && decision.base.trees === undefined)
    return unlessInTheWay(site, {
      does: 'move',
      commit,
      branch,
      trees,
      next: { state: state?.hash, also: [] },
    });
  const joins =
    next.also.length > 0 || (!!common && ![keyOf(common), memory?.baseline].includes(keyOf(here)));
  return unlessInTheWay(site, { does: 'move', commit, branch, trees, next, joins });
}

/** The wanted files, and the untracked ones that have never been part of this session's code here. */
async function withStrays(site: Site, work: string): Promise<string> {
  const { scratch, here, memory, code } = site;
  const untracked = new Set(here.carried.flatMap(({ path, kind }) => (kind === 'untracked' ? [path] : [])));
  if (!here.trees || untracked.size === 0) return work;
  const last = await ifWhole(site, code.history.get(memory?.state));
  const own = here.trees.work;
  const lackedBy = async (tree: string): Promise<Set<string>> =>
    new Set((await diffTrees(scratch, tree, own)).flatMap(({ path, from }) => (from ? [] : [path])));
  const lacking = await Promise.all(
    [last && (await treesOf(scratch, last)).work, memory?.moving?.trees.work]
      .filter((tree) => tree !== undefined)
      .map(lackedBy),
  );
  const changes = await diffTrees(scratch, work, own);
  const wanted = new Set(changes.flatMap(({ path, from }) => (from ? [path] : [])));
  const folders = new Set([...wanted].flatMap(foldersAbove));
  const fits = (path: string): boolean =>
    !folders.has(path) && [path, ...foldersAbove(path)].every((each) => !wanted.has(each));
  const strays = changes.filter(
    ({ path }) => untracked.has(path) && fits(path) && lacking.every((paths) => paths.has(path)),
  );
  return changeTree(scratch, work, strays);
}

/** Makes the checkout this very state. */
export async function planRestore(site: Site, state: Code): Promise<Plan> {
  const { scratch, checkout, here, code } = site;
  const isUndo = state.undo !== undefined;
  const saved = await checkedBranch(scratch, state.branch);
  const holder = await whoHas(checkout, saved);
  const obstacle = busy(site) ?? (here.branch ? holder : undefined);
  if (obstacle) return { does: 'refuse', why: obstacle };
  const keepsHead = !state.commit && !isUndo;
  const branch =
    keepsHead || (!saved && !isUndo && state.commit === here.commit) ? here.branch : holder ? null : saved;
  const commit = keepsHead ? here.commit : state.commit;
  // The undo state brings back this checkout's branch. Another branch must not lose commits that no state has.
  const at = branch && branch !== here.branch && (await branchCommit(scratch, branch));
  const isSaved = code.session.state.codes.some((each) => each.commit === at && each.branch === branch);
  if (at && !isSaved && !(commit && (await isAncestor(scratch, at, commit))))
    return { does: 'refuse', why: `the branch ${oneLine(branch)} has commits that this state lacks` };
  const { index, work } = await treesOf(scratch, state);
  const [parent, ...also] = isUndo
    ? parentsOf(state)
    : [state.hash, ...code.tips.flatMap(({ hash }) => (hash === state.hash ? [] : [hash]))];
  return unlessInTheWay(site, {
    does: 'move',
    commit,
    branch,
    trees: { index, work: await withStrays(site, work) },
    next: { state: parent, also },
    hasOwnWork: isUndo && !!state.trees && code.history.get(parent)?.branch === state.branch,
  });
}

/** The rest of a change that was cut short, if nothing else has happened to the checkout since. */
export async function planRest(site: Site): Promise<Plan | undefined> {
  const { scratch, here, memory, code } = site;
  const moving = memory?.moving;
  const before = moving && (await ifWhole(site, code.history.get(moving.undo)));
  if (!moving || !before || busy(site) || !(await isWhole(scratch, moving))) return undefined;
  if (
    ![before.commit, moving.commit].includes(here.commit) ||
    ![before.branch, moving.branch].includes(here.branch)
  )
    return undefined;
  const [from, now] = await Promise.all([treesOf(scratch, before), treesOf(scratch, here)]);
  for (const part of ['index', 'work'] as const) {
    const planned = new Map(
      (await diffTrees(scratch, from[part], moving.trees[part])).map(({ path, to }) => [path, to]),
    );
    // Git removes a file before it writes the new one.
    const isPlanned = ({ path, to }: { path: string; to: string | undefined }): boolean =>
      planned.has(path) && (!to || planned.get(path) === to);
    if (!(await diffTrees(scratch, from[part], now[part])).every(isPlanned)) return undefined;
  }
  return unlessInTheWay(site, { does: 'move', ...moving });
}

/** What a checkout holds after a move. */
export async function contentAfter(git: Git, { commit, branch, trees }: Move): Promise<Content> {
  const isClean = trees.index === trees.work && trees.work === (await treeOf(git, commit));
  return { commit, branch, trees: isClean ? undefined : trees };
}
