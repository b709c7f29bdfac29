// A sync with all that follows from it here: the agents' copies, what the user is told, the time of the last pull.
import { leaveMessages, leaveTroubles } from '../hooks/live.js';
import type { Context } from '../sessions/context.js';
import type { SyncResult } from '../sync/exchange.js';
import { notePull, PULL_JOB, PUSH_JOB } from '../sync/last-sync.js';
import { chooseTarget } from '../sync/open-target.js';
import { sync, type SyncRequest } from '../sync/sync.js';
import type { TargetSpec } from '../sync/targets/spec.js';
import { strayedInWords, syncWarnings } from '../sync/warnings.js';
import { errorMessage } from '../system/errors.js';
import { clearFailure, recordFailure } from '../system/failures.js';
import { oneLine, shortId } from '../system/text.js';
import { isRecent } from '../system/time.js';
import { inTurn } from './pace.js';

/** Those that the user has worked on lately. */
export const ofLate = <T extends { id: string }>({ host, store }: Context, sessions: T[]): T[] =>
  sessions.filter(({ id }) => isRecent(store.session(id).state.updatedAt, host.now()));

/** What a push left here of the work that the user may want elsewhere now. `dx status` lists the rest too. */
async function tellOfHeld(ctx: Context, { held, strayed }: SyncResult): Promise<void> {
  const { host } = ctx;
  const stays = ofLate(ctx, strayed).map((each) => ({
    about: `${each.id} strayed`,
    text: strayedInWords(each),
  }));
  await leaveMessages(host, 'strayed.say', stays);
  const messages = ofLate(ctx, held)
    .filter((each) => each.reason !== 'imported')
    .map((each) => ({
      about: `${each.id} ${each.reason}`,
      text: `Session ${shortId(each.id)} is not reaching your other machines. ${syncWarnings({ held: [each] }).join('\n')}`,
    }));
  await leaveTroubles(host, 'held', messages);
}

/** With `unattended`, what is left undone is kept for `dx status`, since nobody reads the output. */
export async function exchange(
  ctx: Context,
  spec: TargetSpec,
  { unattended, ...request }: SyncRequest & { unattended?: boolean },
): Promise<SyncResult> {
  const { host } = ctx;
  const result = await sync(ctx, spec, request);
  const keep = (job: string, undone: string[]): Promise<void> =>
    unattended && undone.length > 0 ? recordFailure(host, job, undone.join('\n')) : clearFailure(host, job);
  await leaveTroubles(host, 'syncing', []);
  if (request.push) {
    await keep(PUSH_JOB, syncWarnings(result));
    await tellOfHeld(ctx, result);
  }
  if (request.pull) {
    await keep(PULL_JOB, syncWarnings({ held: [], problems: result.problems }));
    await notePull(host);
  }
  if (result.dropped.length > 0) await (await import('./messages.js')).tellOfDrops(ctx);
  // After a hook's push there is seldom anything to place, and then nothing is looked at.
  if (result.received.length > 0 || (request.pull && !request.after))
    await (await import('./catch-up.js')).catchUpAgents(ctx, result.received);
  return result;
}

/** `auto_sync`'s work, with nobody to ask or tell. A push pulls too, since it must fetch anyway. It never throws. */
export async function syncUnattended(
  ctx: Context,
  { push, after }: Pick<SyncRequest, 'push' | 'after'>,
): Promise<void> {
  const { host } = ctx;
  try {
    const spec = await chooseTarget(ctx);
    const run = async (): Promise<boolean> =>
      (await exchange(ctx, spec, { pull: true, push, after, unattended: true })).sent.length > 0;
    await (push ? inTurn(host, spec, run) : run());
  } catch (error) {
    for (const job of push ? [PULL_JOB, PUSH_JOB] : [PULL_JOB]) await recordFailure(host, job, error);
    const text = `Sync is failing, so your turns stay on this machine and newer ones may be missing. It tries again at each turn. ${oneLine(errorMessage(error), 400)}`;
    await leaveTroubles(host, 'syncing', [{ about: 'failure', text }]).catch(() => {});
  }
}
