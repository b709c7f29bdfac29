// Where a checkout stands in a session's history.
import type { Checkout } from '../git/checkout.js';
import { type CodeHistory, parentsOf } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import type { About } from '../store/records.js';
import type { Session } from '../store/session.js';
import { realPath } from '../system/files.js';
import { enclosingWorkTree } from '../system/paths.js';
import type { CheckoutMemory, Memory } from './memory.js';

/** All that a snapshot says of its place is a host name and a folder. */
export const namesCheckout = ({ machine, cwd }: About, { git, root }: Checkout): boolean =>
  machine === git.host.machine && enclosingWorkTree(realPath(cwd)) === root;

/** The last state from before checkouts had ids that was saved under this host name, in this folder. */
function stateWithoutId({ state }: Session, history: CodeHistory, checkout: Checkout): Code | undefined {
  return history.states.findLast(({ checkout: id, machine, snapshot }) => {
    const about = id ? undefined : state.snapshots.find(({ hash }) => hash === snapshot)?.about;
    return about && namesCheckout({ ...about, machine }, checkout);
  });
}

/** Undefined if the checkout has had nothing to do with the session. */
export function recall(
  session: Session,
  history: CodeHistory,
  checkout: Checkout,
  memories: CheckoutMemory,
): Memory | undefined {
  const memory = memories.of(session.id);
  const id = memories.idSoFar;
  const own = history.states.findLast((state) => state.checkout === id);
  if (!memory) {
    const state = own ?? stateWithoutId(session, history, checkout);
    return state && { state: state.hash, also: [], messages: history.messagesAt(state.snapshot) };
  }
  const wasForgotten = memory.isSaving && own && (!memory.state || parentsOf(own).includes(memory.state));
  return wasForgotten
    ? { state: own.hash, also: [], messages: memory.messages }
    : { ...memory, isSaving: undefined };
}

/** The hashes of the states that a checkout's next state follows. */
export const statesOf = (memory: Memory | undefined): string[] =>
  memory ? [...(memory.state ? [memory.state] : []), ...memory.also] : [];
