import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { loadAgent } from '../../agents/registry.js';
import { saveEnded } from '../../capture/save.js';
import type { Context } from '../../sessions/context.js';
import { errorMessage, isUnwritable } from '../../system/errors.js';
import { clearFailure, recordFailure } from '../../system/failures.js';
import { asObject, parseJson } from '../../system/json.js';
import { withLock } from '../../system/lock.js';
import { recordCommit } from './commit.js';
import { type Note, PermanentError, readNote, spooled, spoolFolder } from './notes.js';
import { recordRewrite } from './rewrite.js';

async function recordEnd(ctx: Context, note: Note): Promise<void> {
  const agent = await loadAgent(note.values('agent')[0] ?? '');
  const id = agent.endHook?.sessionIn(asObject(parseJson(note.values('report')[0])));
  if (id && (await ctx.settings(note.folder)).agents.includes(agent.name))
    await saveEnded(ctx, agent, id, note.folder);
}

const HANDLERS: Readonly<Record<string, (ctx: Context, note: Note) => Promise<void>>> = {
  commit: recordCommit,
  rewrite: recordRewrite,
  end: recordEnd,
};

/** A note that fails, say on a broken settings file, is tried again by each command for this long. */
const GIVE_UP_AFTER_MS = 30 * 24 * 3600_000;
const TORN_AFTER_MS = 60_000;

async function handle(ctx: Context, name: string, time: number): Promise<string | undefined> {
  const path = join(spoolFolder(ctx.host), name);
  const note = readNote(ctx.host, name, time);
  const age = ctx.host.now().getTime() - time;
  if (!note && age < TORN_AFTER_MS) return undefined;
  try {
    if (note) await HANDLERS[note.kind]?.(ctx, note);
  } catch (error) {
    if (!(error instanceof PermanentError) && age < GIVE_UP_AFTER_MS) throw error;
    await recordFailure(ctx.host, 'hooks, given up', error);
  }
  await rm(path, { force: true });
  return note?.folder;
}

/**
 * Records what the hooks noted, and returns the folders in which that happened. It never throws, and a note
 * goes only when its work is done, which is safe to do twice. Each note gets a fresh view of its checkout.
 */
export async function drainSpool(ctx: Context): Promise<string[]> {
  const { host, report } = ctx;
  const folders = new Set<string>();
  let failed = false;
  for (const { name, time } of spooled(host)) {
    try {
      const folder = await withLock(join(spoolFolder(host), name), () => handle(ctx.fresh(), name, time));
      if (folder) folders.add(folder);
    } catch (error) {
      report.warn(`Could not record what a hook noted (${name}): ${errorMessage(error)}`);
      await recordFailure(host, 'hooks', error);
      failed = true;
      if (isUnwritable(error)) break;
    }
  }
  if (!failed) await clearFailure(host, 'hooks').catch(() => {});
  return [...folders];
}
