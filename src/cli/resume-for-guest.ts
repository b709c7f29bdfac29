// The far end of `dx resume --on`: finds the clone and receives the session, before the usual resume.
import { loadAgents } from '../agents/registry.js';
import { exchange } from '../auto/exchange.js';
import { saveCopies } from '../capture/save.js';
import { cloneAdvice } from '../resume/destination.js';
import { findClone } from '../resume/find-clone.js';
import { parseGuest, type Guest } from '../resume/guest.js';
import { Context } from '../sessions/context.js';
import { SESSION_ID } from '../store/format.js';
import { chooseTarget } from '../sync/open-target.js';
import { syncWarnings } from '../sync/warnings.js';
import { DxError, errorMessage } from '../system/errors.js';
import type { Reporter } from '../system/reporter.js';
import { oneLine, shellWord, shortId } from '../system/text.js';

/** The user is not there to run `dx sync pull`, so this pulls without `auto_sync` too, and waits however long it takes. */
async function pull(ctx: Context, { host }: Guest): Promise<void> {
  const { report } = ctx;
  // A note would make the resume wait for a key, so that it can be read.
  const quiet: Reporter = {
    interactive: false,
    yes: false,
    note: () => {},
    warn: (message) => report.warn(message),
    progress: (message) => report.progress(message),
    choose: (question, choices) => report.choose(question, choices),
    confirm: (question) => report.confirm(question),
  };
  try {
    await exchange(new Context({ host: ctx.host, report: quiet }), await chooseTarget(ctx), { pull: true });
  } catch (error) {
    ctx.report.warn(`${host} could not pull, so newer turns may be missing: ${errorMessage(error)}`);
  }
}

function hasGuestsTurns({ store }: Context, { session }: Guest): boolean {
  if (!session) return true;
  const { about, snapshots } = store.session(session.id).state;
  return session.digest ? snapshots.some(({ digest }) => digest === session.digest) : !!about;
}

async function syncAdvice(ctx: Context, { host, syncs }: Guest): Promise<string> {
  if (!syncs) return 'to carry sessions between the two, run on both: dx setup';
  if (!(await ctx.settings()).sync) return `${host} has no sync target, so run there: dx setup`;
  return 'see whether both use one target, and what is held back, with: dx sync status';
}

/** Returns the context in which to resume. */
export async function prepareForGuest(
  given: Context,
  text: string,
  ref: string | undefined,
): Promise<Context> {
  const guest = parseGuest(text);
  const { host, repo, session, isNamed } = guest;
  // A session may be running here with no hook to save it.
  if (ref && SESSION_ID.test(ref) && given.store.session(ref).names.length === 0)
    for (const agent of await loadAgents((await given.settings()).agents))
      await saveCopies(given, agent, ref, { trigger: 'resume' });
  const clone = repo && (await findClone(given, repo, isNamed ? session?.id : undefined));
  if (guest.namesFolder && repo && isNamed && clone !== (await given.checkout()))
    throw new DxError(
      `${given.host.cwd} on ${host} is no clone of ${oneLine(repo.name)}; name another folder, or none.`,
    );
  const ctx = clone ? given.fresh(clone.root) : given;
  const { sync, autoSync } = await ctx.settings();
  if (sync && (!autoSync || !hasGuestsTurns(ctx, guest))) await pull(ctx, guest);

  const stored = isNamed && session && ctx.store.session(session.id);
  if (stored && !stored.state.about && !stored.dropped)
    throw new DxError(
      `Session ${shortId(stored.id)} has not reached ${host}; ${await syncAdvice(ctx, guest)}`,
    );
  if (repo && !clone && (isNamed || ref === undefined))
    throw new DxError(
      `dx found no clone of ${oneLine(repo.name)} on ${host}; say where it is with --on ${shellWord(host)}:<folder>. Otherwise ${cloneAdvice(repo, 'this machine')}`,
    );
  return ctx;
}

/** The guest pulls as soon as this ends, so the turns must be on the target by then, with or without `auto_sync`. */
export async function sendBack(ctx: Context, text: string): Promise<void> {
  const { host, syncs } = parseGuest(text);
  if (!syncs || !(await ctx.settings()).sync) return;
  try {
    const { held } = await exchange(ctx, await chooseTarget(ctx), { push: true });
    for (const line of syncWarnings({ held: held.filter(({ reason }) => reason !== 'imported') }))
      ctx.report.warn(line);
  } catch (error) {
    ctx.report.warn(`${host} could not send the new turns: ${errorMessage(error)}`);
  }
}

/** `id` is the session that is about to be resumed. */
export async function warnIfBehind(ctx: Context, text: string, id: string): Promise<void> {
  const guest = parseGuest(text);
  if (!guest.session || hasGuestsTurns(ctx, guest)) return;
  const lacked =
    guest.session.id === id ? "this session's newest turns" : `the turns of ${shortId(guest.session.id)}`;
  ctx.report.warn(
    `${guest.host} lacks ${lacked} from the machine that you came from; ${await syncAdvice(ctx, guest)}`,
  );
}
