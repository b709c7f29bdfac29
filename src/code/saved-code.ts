// Which of the saved states goes with a place in a conversation.
import { CodeHistory } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import type { Store } from '../store/store.js';
import { DxError, UsageError } from '../system/errors.js';
import { count, shortId } from '../system/text.js';
import { staleCodeNote } from './gaps.js';
import type { Content } from './trees.js';

/** The code that goes with a place in a conversation. */
export interface SavedCode {
  session: Session;
  history: CodeHistory;
  /** The newest last. */
  tips: Code[];
  /** Undefined if all that is known is a commit. */
  state: Code | undefined;
  content: Content;
  /** The record whose objects may hold the commit, and the session that stores it. */
  source: { session: Session; code: Code } | undefined;
  /** The user asked for this very state, and not for whatever is newest. */
  isExact: boolean;
  /** Why it is older than the conversation, if it is. */
  stale?: string;
}

export interface StateRequest {
  state?: number;
  /** Take the saved changes that the latest saved state replaced. */
  earlier?: boolean;
}

export const withState = (code: SavedCode, state: Code): SavedCode => ({
  ...code,
  state,
  content: state,
  source: { session: code.session, code: state },
});

export function codeAtCommit(session: Session, commit: string | null, branch: string | null): SavedCode {
  const history = new CodeHistory(session.state);
  const carrying = history.states.filter(({ unpushed }) => unpushed > 0);
  const code = carrying.findLast((each) => each.commit === commit) ?? carrying.at(-1);
  const source = code && { session, code };
  return {
    session,
    history,
    tips: [],
    state: undefined,
    content: { commit, branch },
    source,
    isExact: false,
  };
}

export function stateNumbered({ session, history }: SavedCode, number: number): Code {
  const states = history.numbered();
  const state = states.get(number);
  if (state) return state;
  const id = shortId(session.id);
  throw new UsageError(
    `Session ${id} has ${count(states.size, 'saved state')}, and none is number ${number}; list them with: dx code ${id}`,
  );
}

/** The newest saved changes that the tip does not go on from in the same checkout, at the same commit. */
function earlierState({ history, state: tip }: SavedCode, line: ReadonlySet<string>): Code | undefined {
  const others = history.states.filter((state) => state !== tip && state.trees && line.has(state.snapshot));
  const isSameWork = ({ commit, checkout, machine }: Code): boolean =>
    !!tip?.trees && commit === tip.commit && (checkout ?? machine) === (tip.checkout ?? tip.machine);
  return others.findLast((state) => !isSameWork(state)) ?? others.at(-1);
}

/** A fork is given its code when it is made. One from before that has what its origin had at the same turn. */
function inherited(store: Store, own: SavedCode, { about }: Head): SavedCode {
  const origin = about.origin ? store.session(about.origin) : undefined;
  if (!origin) return own;
  const atFork = origin.state.snapshots.find(
    ({ digest }) => digest === own.session.state.snapshots[0]?.digest,
  );
  const head = atFork && origin.state.heads.find(({ covers }) => covers.has(atFork.hash));
  const known = codeAtCommit(origin, about.commit, about.branch);
  const line = [...(head?.covers ?? [])].filter(
    (hash) => known.history.messagesAt(hash) <= (atFork?.messages ?? 0),
  );
  const code = known.history.tips(new Set(line)).findLast(({ commit }) => commit === about.commit);
  return code
    ? { ...own, content: code, source: { session: origin, code } }
    : { ...own, source: known.source };
}

export function codeOfHead(
  store: Store,
  session: Session,
  head: Head,
  request: StateRequest = {},
): SavedCode {
  const plain = codeAtCommit(session, head.about.commit, head.about.branch);
  const tips = plain.history.tips(head.covers);
  const tip = tips.at(-1);
  const code = tip ? withState({ ...plain, tips }, tip) : inherited(store, plain, head);
  if (request.state !== undefined)
    return { ...withState(code, stateNumbered(code, request.state)), isExact: true };
  if (!request.earlier) return { ...code, stale: staleCodeNote(session, code.history, head.covers) };
  const earlier = earlierState(code, head.covers);
  if (!earlier) throw new DxError('This session has no earlier saved changes; resume it without --earlier.');
  return { ...withState(code, earlier), isExact: true };
}

/** A state that was saved on a detached HEAD belongs to the branch that the work was last on. */
export function branchOf({ history, state, content }: SavedCode): string | null {
  const lineage = history.lineage(state && state.undo === undefined ? [state.hash] : []);
  return (
    content.branch ??
    history.states.findLast(({ hash, branch }) => branch && lineage.has(hash))?.branch ??
    null
  );
}
