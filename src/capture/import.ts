import pMap from 'p-map';
import type { Agent } from '../agents/agent.js';
import { loadAgents } from '../agents/registry.js';
import { isSameRepo } from '../git/identity.js';
import type { Context } from '../sessions/context.js';
import { allBriefs } from '../sessions/listing.js';
import { listCopies, type LocalCopy, readTail } from '../sessions/local-copies.js';
import { DxError, errorCode, errorMessage } from '../system/errors.js';
import { count } from '../system/text.js';
import { placeOf } from './about.js';
import { saveSession } from './save.js';
import { Stamps } from './stamps.js';

export interface ImportRequest {
  agents: Agent[];
  /** Only the sessions of the repo with these keys. */
  keys?: string[];
  /** Only those with a message since then. */
  since: string;
}

export interface Imported {
  added: number;
  updated: number;
  unchanged: number;
  dropped: number;
  /** Commits that were linked from what the transcripts show. */
  commits: number;
  unreadable: { path: string; reason: string }[];
}

type ImportStatus = 'added' | 'updated' | 'unchanged' | 'dropped' | 'empty' | 'not asked for';

/** While one session's lines are read here, others are compressed and written in the thread pool. */
const AT_ONCE = 6;

async function importSession(
  ctx: Context,
  local: LocalCopy,
  { keys, since }: ImportRequest,
  totals: Imported,
): Promise<ImportStatus> {
  const { last, folders, readable } = await readTail(ctx.host, local);
  if (!readable) throw new DxError('no line of it is a JSON record');
  if (!last) return 'empty';
  const { checkout } = await placeOf(ctx, folders);
  if ((last.at ?? since) < since || (keys && !isSameRepo(keys, checkout?.keys ?? []))) return 'not asked for';

  const isKnown = !!ctx.store.session(local.id).state.latest;
  const saved = await saveSession(ctx, local, { trigger: 'import', position: 'kept' });
  if (!saved) return 'dropped';
  totals.commits += saved.linked;
  return !isKnown ? 'added' : saved.isNew || saved.linked > 0 ? 'updated' : 'unchanged';
}

/** Saves every session that the agents have here. It can be interrupted and run again at any point. */
export async function importSessions(ctx: Context, request: ImportRequest): Promise<Imported> {
  const briefs = new Map((await allBriefs(ctx)).map((brief) => [brief.id, brief]));
  const stamps = new Stamps(ctx.host);
  const since = Date.parse(request.since) || 0;
  const locals = (await listCopies(ctx.host, request.agents)).filter(({ modifiedAt }) => modifiedAt >= since);
  const totals: Imported = { added: 0, updated: 0, unchanged: 0, dropped: 0, commits: 0, unreadable: [] };
  let done = 0;

  const importCopy = async (local: LocalCopy): Promise<void> => {
    const { status, version } = briefs.get(local.id) ?? {};
    try {
      let outcome: ImportStatus = status === 'dropped' ? 'dropped' : 'unchanged';
      if (status !== 'dropped' && !stamps.has(local, version, 'import')) {
        outcome = await importSession(ctx, local, request, totals);
        if (outcome !== 'not asked for') stamps.add(local, ctx.store.session(local.id), 'import');
      }
      if (outcome !== 'not asked for' && outcome !== 'empty') totals[outcome]++;
    } catch (error) {
      if (['ENOSPC', 'EDQUOT', 'EROFS'].includes(errorCode(error) ?? '')) throw error;
      totals.unreadable.push({ path: local.location, reason: errorMessage(error) });
    }
    ctx.report.progress(`Importing: ${++done} of ${locals.length} sessions`);
  };

  // Copies of one session go one after another, so that each extends the last.
  const byId = new Map<string, LocalCopy[]>();
  for (const local of locals) byId.set(local.id, [...(byId.get(local.id) ?? []), local]);
  const importCopies = async (copies: LocalCopy[]): Promise<void> => {
    for (const local of copies) await importCopy(local);
  };
  await ctx.store.batch(() => pMap(byId.values(), importCopies, { concurrency: AT_ONCE }));
  await stamps.save();
  return totals;
}

/** Tells the user how many sessions the agents have here that dx has never saved, if any. */
export async function mentionUnsaved(ctx: Context): Promise<void> {
  const known = new Set((await allBriefs(ctx)).map(({ id }) => id));
  const unsaved = new Set<string>();
  for (const local of await listCopies(ctx.host, await loadAgents((await ctx.settings()).agents))) {
    // An import passes over transcripts with no message, and those are nothing to mention.
    const hasMessages = async (): Promise<boolean> =>
      local.hasMessages ?? !!(await readTail(ctx.host, local)).last;
    if (!known.has(local.id) && (await hasMessages().catch(() => true))) unsaved.add(local.id);
  }
  const { size } = unsaved;
  if (size > 0)
    ctx.report.note(
      `This machine has ${count(size, 'unsaved session')}, which agents delete in time. Save with: dx import`,
    );
}

export async function sayNothingSaved(ctx: Context, inThisRepo = false): Promise<void> {
  ctx.report.note(
    `No sessions are saved${inThisRepo ? ' for this repo' : ''} yet. Save the current one with dx snap, or every commit's with dx enable.`,
  );
  await mentionUnsaved(ctx);
}
