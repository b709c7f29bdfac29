import type { Agent } from '../agents/agent.js';
import { handoverOnlyError } from '../agents/handover-only.js';
import { loadAgent } from '../agents/registry.js';
import { saveCopies } from '../capture/save.js';
import { arrive } from '../code/arrival.js';
import { type CodeRequest, placeCode } from '../code/place.js';
import { codeAtCommit, codeOfHead, type StateRequest } from '../code/saved-code.js';
import { commitEntryId, commitPrompt } from '../hooks/spool/launch.js';
import type { Context } from '../sessions/context.js';
import type { Row } from '../store/rows.js';
import { DxError, UsageError } from '../system/errors.js';
import { type Command, findProgram } from '../system/programs.js';
import { shortId } from '../system/text.js';
import { attachOrFork, type RunningRequest } from './attach.js';
import { followHead } from './choose.js';
import { placeOfCommit } from './commit-place.js';
import { checkoutFor, folderIn, ownWorktree, plainFolder } from './destination.js';
import { handoverCommand } from './handover.js';
import { gather, restoreFork, restoreHead } from './restore.js';

export interface ResumeRequest extends CodeRequest, StateRequest, RunningRequest {
  fork?: boolean;
  /** A commit: fork the conversation as it stood then. */
  at?: string;
  /** Another agent to hand the session over to. */
  in?: string;
}

export interface Prepared {
  agent: Agent;
  id: string;
  command: Command;
  how: 'resumed' | 'forked' | 'started' | 'handover' | 'attached';
}

const notInstalledError = ({ label, program, install }: Agent): DxError =>
  new DxError(`${label} is not installed (no ${program} on PATH); install it with: ${install}`);

/** Does all that comes before the agent runs: the code, the conversation, and the command. */
export async function prepareResume(ctx: Context, row: Row, request: ResumeRequest): Promise<Prepared> {
  const source = await loadAgent(row.agent);
  const agent = request.in ? await loadAgent(request.in) : source;
  const files = ctx.store.session(row.id).state.latest?.files;
  if (!request.in && files && source.isHandoverOnly?.([...files.values()]))
    throw handoverOnlyError(source.label, shortId(row.id));
  const isInstalled = request.print || findProgram(ctx.host, agent.program);
  // To attach to a client, dx need not find its program.
  if (!isInstalled && !(await agent.running(ctx.host)).has(row.id)) throw notInstalledError(agent);
  if (request.state !== undefined && !request.apply && request.worktree === undefined)
    throw new UsageError('--state says which code, but not where it goes; add --apply or --worktree.');
  // Turns that no hook saw have left code that is not saved yet.
  await saveCopies(ctx, source, row.id, { trigger: 'resume', code: 'resume' });
  const named = await gather(ctx, source, row.id);
  const followed =
    request.at === undefined && named.session.state.latest
      ? await followHead(ctx, named, request.head)
      : undefined;
  const gathered = followed?.gathered ?? named;
  const { session } = gathered;
  const cut =
    request.at === undefined || !session.state.latest
      ? undefined
      : await placeOfCommit(ctx, row, session, request.at);
  const head = cut?.head ?? followed?.head;
  const about = head?.about ?? session.state.about;
  if (!about)
    throw new DxError(`Session ${shortId(row.id)} has not arrived whole; fetch the rest with: dx sync pull`);
  if (session.mayHideTurns) {
    ctx.report.warn(
      `Later turns of ${shortId(row.id)} may be missing, as some of its files are damaged or have not arrived; try: dx sync pull, or dx doctor --fix`,
    );
  }
  const wantsFork = !!request.fork || !!cut;
  if (gathered.isRunning && !wantsFork && !request.in) {
    const command = await attachOrFork(ctx, agent, session.id, request);
    if (command) return { agent, id: session.id, how: 'attached', command };
  }
  if (!isInstalled) throw notInstalledError(agent);

  const clone = await checkoutFor(ctx, source, row, about);
  if (!clone && (request.apply || request.worktree !== undefined)) {
    throw new UsageError('This session belongs to no repo, so it has no code for --worktree or --apply.');
  }
  const { commit, branch } = cut?.position ?? about;
  const code =
    commit && (cut || !head)
      ? codeAtCommit(session, commit, branch)
      : head && codeOfHead(ctx.store, session, head, request);
  const goesHome = clone && code && !cut && request.worktree === undefined && request.code !== false;
  const checkout = goesHome ? await ownWorktree(ctx, clone, code, about) : clone;
  const placed = checkout && code && (await placeCode(ctx, checkout, code, request));
  const root = (placed ? placed.checkout : checkout)?.root;
  const goesOnAs = async (id: string): Promise<void> => placed && code && arrive(ctx, code, placed, head, id);
  const cwd = root ? folderIn(root, about) : await plainFolder(ctx, source, row.id, about);
  const args = [...((await ctx.settings(checkout?.root ?? cwd)).args.get(agent.name) ?? []), ...request.args];

  if (!head) {
    const prompt = commitPrompt(row.commits.at(-1) ?? { sha: commit ?? '', subject: '' });
    const id = agent === source ? row.id : commitEntryId(agent, commit ?? '');
    return {
      agent,
      id,
      how: 'started',
      command: await agent.start(ctx.host, { id, cwd, args, prompt, headless: false }),
    };
  }
  if (request.in) {
    await goesOnAs(session.id);
    return { agent, how: 'handover', ...(await handoverCommand(ctx, { session, head, agent, cwd, args })) };
  }
  const forks = wantsFork || gathered.isRunning;
  const id = forks
    ? await restoreFork(ctx, gathered, head, cwd, { cut })
    : await restoreHead(ctx, gathered, head, cwd);
  await goesOnAs(id);
  return {
    agent,
    id,
    how: forks ? 'forked' : 'resumed',
    command: await agent.resume(ctx.host, { id, cwd, args }),
  };
}
