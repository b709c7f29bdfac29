// Which of the saved states of the code goes with a place in a conversation.
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import type { Code } from '../store/codes.js';
import type { SessionState } from '../store/state.js';
import type { Store } from '../store/store.js';
import { DxError } from '../system/errors.js';

/** The last state saved with these snapshots: one that no other names as its parent, from the longest conversation. */
export function lastCode({ codes, snapshots }: SessionState, among: ReadonlySet<string>): Code | undefined {
  const lengths = new Map(snapshots.map(({ hash, messages }) => [hash, messages]));
  const own = codes.filter(({ snapshot }) => among.has(snapshot));
  const followed = new Set(own.map(({ parent }) => parent));
  const length = ({ snapshot }: Code): number => lengths.get(snapshot) ?? 0;
  return own
    .filter(({ hash }) => !followed.has(hash))
    .toSorted((a, b) => length(a) - length(b))
    .at(-1);
}

/** The code that goes with a place in a conversation. */
export interface SavedCode {
  session: Session;
  commit: string | null;
  branch: string | null;
  /** The state that was saved at that commit, if any. */
  state: Code | undefined;
  /** The record whose objects may hold the commit. */
  source: Code | undefined;
  /** Changes that were saved at another commit, and so are not restored. */
  passedOver?: Code;
}

const withState = (session: Session, state: Code): SavedCode => ({
  session,
  commit: state.commit,
  branch: state.branch,
  state,
  source: state,
});

export function codeOfHead(store: Store, session: Session, head: Head, earlier = false): SavedCode {
  const { codes, links } = session.state;
  const { commit, branch, machine, origin } = head.about;
  const last = lastCode(session.state, head.covers);
  // A fork has its origin's code until it saves its own.
  const parent = !last && origin ? store.session(origin) : undefined;
  const inherited = parent?.state.codes.findLast((code) => code.commit === commit);
  const sameTurns = parent?.state.snapshots.some(
    ({ digest }) => digest === session.state.snapshots[0]?.digest,
  );
  if (parent && commit && inherited && sameTurns) return withState(parent, inherited);

  // Talking on in another machine's clean checkout, with no commit made, leaves the saved work standing.
  const stands = last?.commit && last.machine !== machine && !links.some(({ sha }) => sha === commit);
  const state = last && (last.commit === commit || stands) ? last : undefined;
  const replaced = codes.findLast(
    (code) =>
      code.trees &&
      head.covers.has(code.snapshot) &&
      (code.commit !== state?.commit || code.machine !== state.machine),
  );
  if (earlier && !replaced)
    throw new DxError('This session has no earlier saved changes; resume it without --earlier.');
  if (earlier && replaced) return withState(session, replaced);
  if (state) return withState(session, state);
  const known = commit
    ? codeAtCommit(parent ?? session, commit, branch)
    : { session, commit, branch, state, source: undefined };
  return { ...known, passedOver: last?.trees && last };
}

export function codeAtCommit(session: Session, commit: string, branch: string | null): SavedCode {
  const carrying = session.state.codes.filter(({ unpushed }) => unpushed > 0);
  return {
    session,
    commit,
    branch,
    state: undefined,
    source: carrying.findLast((code) => code.commit === commit) ?? carrying.at(-1),
  };
}
