// Whether a checkout is saved as a new state of a session. Nothing here reads or writes.

/**
 * Why dx is looking at the checkout:
 * - `save`: the user asked for it.
 * - `auto`: the session has just worked there.
 * - `merged`: dx has just merged edits from both sides there.
 * - `renew`: the session's commit has changed.
 * - `refresh`: a push looks for turns and for changes by hand.
 * - `resume`: a resume looks for turns that no hook saw.
 * - `named`: the user named a session that is not the current one.
 */
export type CodeMode = 'save' | 'auto' | 'merged' | 'renew' | 'refresh' | 'resume' | 'named';

export interface Occasion {
  mode: CodeMode;
  /** The checkout has saved this session before, or the session ran or was resumed there. */
  isKnown: boolean;
  /** The session has turns from this checkout that no look at it has followed. */
  hasNewTurns: boolean;
  isOnBranch: boolean;
  isAtCommit: boolean;
  /** No other session has worked in the checkout since. */
  isLatest: boolean;
  /** dx was stopped while it changed the checkout. */
  isHalfMoved: boolean;
  hasState: boolean;
}

/** Why what the checkout holds is not this session's work; undefined if it is. */
export function whyNotItsWork(occasion: Occasion): string | undefined {
  const { mode, isKnown, hasNewTurns, isOnBranch, isAtCommit, isLatest, isHalfMoved, hasState } = occasion;
  if (mode === 'save' || mode === 'merged' || (mode === 'auto' && hasNewTurns)) return undefined;
  if (isHalfMoved) return 'dx was stopped while it changed the checkout';
  if (!isOnBranch) return 'the checkout had moved to another branch';
  if (mode === 'auto') return undefined;
  if (mode === 'renew') return hasState && isAtCommit ? undefined : 'the commit is not one of its saved code';
  if (!hasNewTurns && (mode === 'resume' || !isKnown)) return 'it has not worked in the checkout';
  return isLatest || (mode === 'named' && hasNewTurns)
    ? undefined
    : 'another session had worked in the checkout since';
}

/** Contents are given by their keys. */
export interface Comparison {
  mode: CodeMode;
  holds: string;
  /** The checkout has no changes and no unpushed commits. */
  isPlain: boolean;
  /** The state that the checkout last saved, or was brought to. */
  parent: string | undefined;
  baseline: string | undefined;
  /** The checkout has merged other states in, or gone back from them. */
  joinsOthers: boolean;
  /** The parent has the same content, but cannot stand for it: it is kept back, or lacks commits. */
  isParentLacking: boolean;
}

/** Why the checkout adds no state; undefined if it does. */
export function whyNothingNew(comparison: Comparison): string | undefined {
  const { mode, holds, isPlain, parent, baseline, joinsOthers, isParentLacking } = comparison;
  if (joinsOthers && ['save', 'auto', 'merged'].includes(mode)) return undefined;
  if (holds === parent) return isParentLacking ? undefined : 'it is as it was last saved or restored';
  if (holds === baseline && mode !== 'save') return 'it is as the resume left it';
  // A clone that never had the work says nothing about it by being clean.
  if (!parent && isPlain) return 'it holds nothing that a remote lacks';
  return undefined;
}
