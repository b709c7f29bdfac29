import type { Checkout } from '../git/checkout.js';
import { isAncestor } from '../git/commits.js';
import { CodeHistory } from '../store/code-history.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { CheckoutMemory } from './memory.js';
import { recall, statesOf } from './standing.js';

/** The newest state of a head with work that this checkout has never had. It reads no file of the work tree. */
export async function codeWaiting(
  checkout: Checkout,
  session: Session,
  head: Head,
): Promise<{ state: string; machine: string } | undefined> {
  const history = new CodeHistory(session.state);
  const memory = recall(session, history, checkout, new CheckoutMemory(checkout));
  const had = history.lineage(statesOf(memory));
  const tip = history.tips(head.covers).findLast(({ hash }) => !had.has(hash));
  if (!tip) return undefined;
  const hasCommit =
    !tip.commit || (!!checkout.commit && (await isAncestor(checkout.git, tip.commit, checkout.commit)));
  return tip.trees || !hasCommit ? { state: tip.hash, machine: tip.machine } : undefined;
}
