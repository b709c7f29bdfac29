import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Context } from '../../sessions/context.js';
import { errorMessage, isMissing, isUnwritable } from '../../system/errors.js';
import { clearFailure, recordFailure } from '../../system/failures.js';
import { namesIn, renameOver, statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { withLock } from '../../system/lock.js';
import { isRefusedBySandbox } from '../../system/sandbox.js';
import { leaveTroubles, liveFolder } from '../live.js';
import { type Note, PermanentError, readNote, spooled, spoolFolder } from './notes.js';
import { recordSessionEvent, type SessionEvent } from './session.js';

export interface Drained {
  /** The folders in which something was recorded. */
  folders: Set<string>;
  events: SessionEvent[];
}

/** A note that fails, say on a broken settings file, is tried again by each command for this long. */
const GIVE_UP_AFTER_MS = 30 * 24 * 3600_000;
const TORN_AFTER_MS = 60_000;

async function record(ctx: Context, note: Note, drained: Drained): Promise<void> {
  if (note.kind === 'commit') await (await import('./commit.js')).recordCommit(ctx, note);
  else if (note.kind === 'rewrite') await (await import('./rewrite.js')).recordRewrite(ctx, note);
  else {
    const event = await recordSessionEvent(ctx, note);
    if (event) drained.events.push(event);
    if (!event || note.kind === 'start') return;
  }
  drained.folders.add(note.folder);
}

/** A session's next event writes over its last note, so dx first moves that note out of the way. */
async function take(folder: string, name: string): Promise<string> {
  if (/^(commit|rewrite|end)-|\.taken$/.test(name)) return name;
  await renameOver(join(folder, name), join(folder, `${name}.taken`)).catch((error: unknown) => {
    if (!isMissing(error)) throw error;
  });
  return `${name}.taken`;
}

/** Turns that are under way, or were cut short, are saved along with any other session's event. */
async function spoolBusy(host: Host): Promise<void> {
  const folder = join(liveFolder(host), 'busy');
  const saving = spooled(host).filter(({ name }) => !name.startsWith('start-'));
  for (const subject of namesIn(folder)) {
    if (saving.some(({ name }) => name.endsWith(`-${subject}`))) await rm(join(folder, subject));
    else await renameOver(join(folder, subject), join(spoolFolder(host), `pause-${subject}`));
  }
}

async function handle(ctx: Context, listed: string, drained: Drained): Promise<void> {
  const folder = spoolFolder(ctx.host);
  const name = await take(folder, listed);
  const time = statIfPresent(join(folder, name))?.mtimeMs ?? 0;
  const note = readNote(ctx.host, name, time);
  const age = ctx.host.now().getTime() - time;
  if (!note && age < TORN_AFTER_MS) return;
  try {
    if (note) await record(ctx, note, drained);
  } catch (error) {
    if (!(error instanceof PermanentError) && age < GIVE_UP_AFTER_MS) throw error;
    await recordFailure(ctx.host, 'hooks, given up', error);
  }
  await rm(join(folder, name), { force: true });
}

/**
 * Records what the hooks noted, one dx at a time. It never throws, and a note goes only when its work is done,
 * which is safe to do twice. Each note gets a fresh view of its checkout. A session's start has nothing to record,
 * so a command leaves it to the dx that its hook has just started.
 */
export async function drainSpool(ctx: Context, { isWorker = false } = {}): Promise<Drained> {
  const { host, report } = ctx;
  const drained: Drained = { folders: new Set(), events: [] };
  let failed = false;
  const fail = async (what: string, error: unknown): Promise<void> => {
    // The dx that the hook started runs outside the sandbox, and records it.
    failed = true;
    if (isRefusedBySandbox(error, host.env)) return;
    report.warn(`Could not record what a hook noted (${what}): ${errorMessage(error)}`);
    await recordFailure(host, 'hooks', error);
    const text = `Your newest turns are not saved: ${errorMessage(error)}`;
    await leaveTroubles(host, 'saving', [{ about: 'failure', text }]).catch(() => {});
  };
  const drain = async (): Promise<void> => {
    if (isWorker) await spoolBusy(host);
    for (const { name, time } of spooled(host)) {
      if (!isWorker && name.startsWith('start-') && host.now().getTime() - time < TORN_AFTER_MS) continue;
      await handle(ctx.fresh(), name, drained).catch((error: unknown) => {
        if (isUnwritable(error)) throw error;
        return fail(name, error);
      });
    }
  };
  await withLock(spoolFolder(host), drain).catch((error: unknown) => fail(spoolFolder(host), error));
  if (!failed)
    await Promise.all([clearFailure(host, 'hooks'), leaveTroubles(host, 'saving', [])]).catch(() => {});
  return drained;
}
