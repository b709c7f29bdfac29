import pMap from 'p-map';
import type { Agent, Stray } from '../agents/agent.js';
import { LocalFile } from '../agents/local-file.js';
import { loadAgents } from '../agents/registry.js';
import { DESCRIBE_LIMIT, EMPTY_SUMMARY, summarise } from '../agents/summary.js';
import type { Checkout } from '../git/checkout.js';
import { isSameRepo } from '../git/identity.js';
import type { Context } from '../sessions/context.js';
import { allBriefs } from '../sessions/listing.js';
import { listCopies, type LocalCopy, readTail } from '../sessions/local-copies.js';
import { isOnlyPlaced } from '../sessions/placed.js';
import { DxError, errorCode, errorMessage } from '../system/errors.js';
import { splitLines } from '../system/lines.js';
import { count } from '../system/text.js';
import { placeOf } from './about.js';
import { type CommitCalls, commitCalls } from './commit-calls.js';
import { formerRepo } from './former-repo.js';
import { straysOf, whyNoMessage } from './passed-over.js';
import { type PastCommit, pastCommits } from './past-commits.js';
import { saveSession } from './save.js';
import { Stamps } from './stamps.js';

export interface ImportRequest {
  agents: Agent[];
  /** Only the sessions of the repo with these keys. */
  keys?: string[];
  /** Only those with a message since then. */
  since: string;
  /** Leaves out the sessions of some repos. */
  skips?: (checkout: Checkout) => boolean;
}

export interface Imported {
  added: number;
  updated: number;
  unchanged: number;
  dropped: number;
  /** Commits that were linked from what the transcripts show. */
  commits: number;
  unreadable: { path: string; reason: string }[];
  /** The other files that were not taken. They hold no conversation, as far as dx can tell. */
  passedOver: { path: string; reason: string }[];
}

type ImportStatus = 'added' | 'updated' | 'unchanged' | 'dropped' | 'empty' | 'not asked for';

/** While one session's lines are read here, others are compressed and written in the thread pool. */
const AT_ONCE = 6;

async function formerKeys(ctx: Context, local: LocalCopy, cwd: string | undefined): Promise<string[]> {
  const summary = await local.agent.read(ctx.host, local, ({ transcript }) =>
    LocalFile.use(transcript, (file) =>
      summarise(
        local.agent,
        splitLines(file.blocks(0, file.size), { limit: DESCRIBE_LIMIT }),
        EMPTY_SUMMARY,
        4,
      ),
    ),
  );
  return (await formerRepo(ctx, cwd, summary))?.keys ?? [];
}

/** What there is to do about a copy: nothing, for that reason, or to save it with the commits of these calls. */
async function survey(
  ctx: Context,
  local: LocalCopy,
  { keys, since, skips }: ImportRequest,
): Promise<ImportStatus | CommitCalls> {
  const { last, folders, readable } = await readTail(ctx.host, local);
  if (!readable) throw new DxError('no line of it is a JSON record');
  if (!last) return 'empty';
  const { checkout, cwd } = await placeOf(ctx, folders);
  const isOthers =
    (keys && !isSameRepo(keys, checkout?.keys ?? (await formerKeys(ctx, local, cwd)))) ||
    (checkout && skips?.(checkout));
  if ((last.at ?? since) < since || isOthers) return 'not asked for';
  return { checkout, calls: checkout ? await commitCalls(ctx.host, local) : [] };
}

async function importSession(
  ctx: Context,
  local: LocalCopy,
  commits: PastCommit[],
  totals: Imported,
): Promise<ImportStatus> {
  const isKnown = !!ctx.store.session(local.id).state.latest;
  const options = { trigger: 'import', position: 'kept', commits } as const;
  const saved = await saveSession(ctx, local, options);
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
  const totals: Imported = {
    added: 0,
    updated: 0,
    unchanged: 0,
    dropped: 0,
    commits: 0,
    unreadable: [],
    passedOver: [],
  };
  const leave = ({ path, reason, isUnread }: Stray): void =>
    void totals[isUnread ? 'unreadable' : 'passedOver'].push({ path, reason });
  for (const stray of straysOf(ctx.host, request.agents)) leave(stray);
  let done = 0;

  const finish = (local: LocalCopy, outcome: ImportStatus, isRead = true): void => {
    if (isRead && outcome !== 'not asked for') stamps.add(local, ctx.store.session(local.id), 'import');
    if (outcome !== 'not asked for' && outcome !== 'empty') totals[outcome]++;
    ctx.report.progress(`Importing: ${++done} of ${locals.length} sessions`);
  };
  const skip = (local: LocalCopy, error: unknown): void => {
    if (['ENOSPC', 'EDQUOT', 'EROFS'].includes(errorCode(error) ?? '')) throw error;
    totals.unreadable.push({ path: local.location, reason: errorMessage(error) });
  };

  // All are surveyed first, so that git is asked about each repo's commits once.
  const toSave = new Map<LocalCopy, CommitCalls>();
  const surveyCopy = async (local: LocalCopy): Promise<void> => {
    const { status, version } = briefs.get(local.id) ?? {};
    if (status === 'dropped') return finish(local, 'dropped', false);
    if (stamps.has(local, version, 'import') || isOnlyPlaced(ctx.host, local))
      return finish(local, 'unchanged', false);
    const found = await survey(ctx, local, request);
    if (found === 'empty') leave(await whyNoMessage(ctx.host, local));
    ctx.report.progress(`Looking for commits: ${toSave.size} of ${locals.length} sessions`);
    return typeof found === 'string' ? finish(local, found) : void toSave.set(local, found);
  };
  await pMap(locals, (local) => surveyCopy(local).catch((error: unknown) => skip(local, error)), {
    concurrency: AT_ONCE,
  });
  const commits = await pastCommits(toSave);

  // Copies of one session go one after another, so that each extends the last.
  const byId = new Map<string, LocalCopy[]>();
  for (const local of locals.filter((each) => toSave.has(each)))
    byId.set(local.id, [...(byId.get(local.id) ?? []), local]);
  const importCopies = async (copies: LocalCopy[]): Promise<void> => {
    for (const local of copies)
      await importSession(ctx, local, commits.get(local) ?? [], totals).then(
        (outcome) => finish(local, outcome),
        (error: unknown) => skip(local, error),
      );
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
    `No sessions are saved${inThisRepo ? ' for this repo' : ''} yet. Save every turn from now on with dx setup, or the current session with dx snap.`,
  );
  await mentionUnsaved(ctx);
}
