// Saving the checkout's state unasked, which is right only while that is still the session's work.
import { loadAgents } from '../agents/registry.js';
import { type Checkout, headMovedAt } from '../git/checkout.js';
import { isAncestor } from '../git/commits.js';
import type { ChangedPath } from '../git/status.js';
import type { Context } from '../sessions/context.js';
import { latestSession } from '../sessions/current.js';
import { realPath } from '../system/files.js';
import { relativeInside } from '../system/paths.js';
import {
  type CodeSummary,
  declineCode,
  leftOutInWords,
  previousCode,
  saveCode,
  type SavePoint,
} from './save.js';
import { DECLINED, statChange } from './selection.js';

/** The last message, commit or saving of code. */
function activeAt(saved: SavePoint): string {
  const times = [saved.snapshot.lastAt, saved.session.state.links.at(-1)?.at, previousCode(saved)?.at];
  return (
    times
      .filter((time) => time !== undefined)
      .toSorted()
      .at(-1) ?? saved.snapshot.at
  );
}

async function isCurrentWork(
  ctx: Context,
  saved: SavePoint,
  checkout: Checkout,
  since: string,
): Promise<boolean> {
  const { session, snapshot } = saved;
  const { machine, cwd, commit, branch, agent } = snapshot.about;
  const ranHere = machine === ctx.host.machine && relativeInside(checkout.root, realPath(cwd)) !== undefined;
  if (!ranHere || checkout.commit !== commit || checkout.branch !== branch || headMovedAt(checkout) > since)
    return false;
  const agents = await loadAgents([...new Set([agent, ...(await ctx.settings(checkout.root)).agents])]);
  const later = await latestSession(ctx, { agents, checkout, since: activeAt(saved) }, { otherTrees: false });
  return !later || later.id === session.id;
}

async function autosaveCode(ctx: Context, saved: SavePoint, checkout: Checkout): Promise<void> {
  const { snapshot } = saved;
  const { activeWindowMs } = await ctx.settings(checkout.root);
  const previous = previousCode(saved);
  // An amend or a rebase of the session's own commit is no move to other work.
  const since =
    snapshot.trigger === 'rewrite' && snapshot.at > activeAt(saved) ? snapshot.at : activeAt(saved);
  if (
    previous?.leftOut.some(({ why }) => why === DECLINED.why) ||
    !(await isCurrentWork(ctx, saved, checkout, since))
  )
    return;

  // A clean checkout that never had another machine's work must not take its place.
  const from = previous?.commit;
  const to = checkout.commit;
  const isOthers = previous && previous.machine !== ctx.host.machine;
  const needsWork = isOthers && !(from && to && from !== to && (await isAncestor(checkout.git, from, to)));
  const cutoff = Date.parse(since) + activeWindowMs;
  const wanted = (changes: ChangedPath[], unpushed: string[]): boolean =>
    !(needsWork && changes.length + unpushed.length === 0) &&
    changes.every((change) => statChange(checkout, change).mtimeMs <= cutoff);
  const code = await saveCode(ctx, saved, checkout, wanted);
  const leftOut = code && leftOutInWords(code);
  if (leftOut && leftOut !== (previous && leftOutInWords(previous))) ctx.report.note(leftOut);
}

/**
 * `save` and `decline` are the user's word. `auto` saves if the checkout is still at this session's work, and `renew`
 * does so only for a session that has code, which belongs to one commit and so goes stale at the next.
 */
export type CodeMode = 'save' | 'decline' | 'auto' | 'renew';

export interface CodeResult {
  /** What `save` stored. */
  code?: CodeSummary;
  /** True if `save` was asked for, and git could not. */
  codeFailed?: boolean;
}

export async function captureCode(ctx: Context, saved: SavePoint, mode: CodeMode): Promise<CodeResult> {
  const { checkout } = saved;
  if (!checkout || !(await ctx.settings(checkout.root)).carryCode) return {};
  if (mode === 'save') {
    const code = await saveCode(ctx, saved, checkout);
    return { code, codeFailed: !code };
  }
  const previous = previousCode(saved);
  if (mode === 'decline') await declineCode(ctx, saved);
  else if (mode === 'auto' || previous?.trees || previous?.unpushed) await autosaveCode(ctx, saved, checkout);
  return {};
}
