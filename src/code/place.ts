// Gives a session its code: what is said, what is offered, and what is done.
import type { Checkout } from '../git/checkout.js';
import { inScratch } from '../git/objects.js';
import type { Context } from '../sessions/context.js';
import { parentsOf, SHARED } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import { DxError } from '../system/errors.js';
import { count, oneLine, shortId, shortSha } from '../system/text.js';
import { lookAt, readContent } from './look.js';
import { CheckoutMemory, type Memory } from './memory.js';
import { moveCheckout } from './move.js';
import { type Move, type Plan, planMerge, planRest, planRestore, type Refusal, type Site } from './plan.js';
import { MissingCommit, receiveCode } from './receive.js';
import { type SavedCode, withState } from './saved-code.js';
import { recall, statesOf } from './standing.js';
import { type Content, keyOf } from './trees.js';
import { codeInWords, leftOutInWords, positionInWords, restoreCommand } from './words.js';
import { addWorktree } from './worktree.js';

export interface CodeRequest {
  /** The folder for a new worktree; empty for the default. */
  worktree?: string;
  apply?: boolean;
  /** False leaves the checkout alone, without asking. */
  code?: boolean;
  /** With `apply`: what was undone here since the tip comes back too. */
  again?: boolean;
  /** The user is at a terminal and has agreed beforehand to whatever Enter would choose. */
  agreed?: boolean;
}

export interface Placed {
  /** Where the session is to run, as it is now. */
  checkout: Checkout;
  /** Edits from both sides were merged, so the checkout holds a state that is not saved yet. */
  merged?: boolean;
}

const stateInWords = ({ history }: SavedCode, state: Code): string =>
  `state ${history.numberOf(state)} from ${oneLine(state.machine)}`;

/** Of several tips, a checkout needs the newest that it has not had. */
function tipFor(code: SavedCode, memory: Memory | undefined): SavedCode {
  const had = code.history.lineage(statesOf(memory));
  const tip =
    code.tips.findLast(({ hash }) => !had.has(hash)) ?? code.tips.find(({ hash }) => hash === memory?.state);
  return tip && !code.isExact ? withState(code, tip) : code;
}

/** What the user should know of the session's code, wherever it ends up. `had` are the states that the checkout knows. */
function caveats({ report }: Context, code: SavedCode, had: ReadonlySet<string>): void {
  const { session, history, tips, state, stale, isExact } = code;
  if (stale) report.warn(stale);
  if (!state || had.has(state.hash)) return;
  const leftOut = leftOutInWords(state);
  if (leftOut) report.warn(leftOut);
  if (isExact) return;
  const others = tips.filter((tip) => tip !== state && !had.has(tip.hash));
  if (others.length > 0)
    report.warn(
      `The code went on in ${tips.length} places. This is ${stateInWords(code, state)}, without ${others.map((tip) => stateInWords(code, tip)).join(' or ')}; compare them with: dx code ${shortId(session.id)}`,
    );
  const parent = history.get(parentsOf(state)[0]);
  if (!state.trees && parent?.trees && parent.commit === state.commit)
    report.warn(
      `The newest state is clean, but the one before had ${count(parent.changed, 'changed file')}; for those, run: ${restoreCommand(session.id, history.numberOf(parent))}`,
    );
}

function savedInWords({ content, source }: SavedCode): string {
  const state = source?.code === content ? source.code : undefined;
  const work = state && codeInWords(state);
  return `The session was saved ${state ? `on ${oneLine(state.machine)} ` : ''}${work ? `with ${work}, ` : ''}${positionInWords(content)}`;
}

/** Where all that differs is a commit which the remote has, git alone will do. */
function gitAdvice({ content, state }: SavedCode, here: Content, plan: Move | Refusal): string | undefined {
  if (!content.commit || content.trees || state?.unpushed) return undefined;
  const sha = shortSha(content.commit);
  if (plan.does === 'refuse') return plan.isApart ? `; go to it with: git switch --detach ${sha}` : undefined;
  const isAhead = !state?.parents?.length && plan.branch === here.branch && plan.commit !== here.commit;
  return isAhead ? `, and the session is ahead; catch up with: git merge --ff-only ${sha}` : undefined;
}

/** True for code that a shared file chose. It is placed only by name: no default and no `--yes` stands for that. */
const isStrangers = ({ state, session }: SavedCode): boolean =>
  state ? state.checkout === SHARED : session.state.received.length > 0;

type Choice = 'apply' | 'worktree' | 'leave';

async function choose(
  { report }: Context,
  { code, here }: Site,
  plan: Move | Refusal,
  request: CodeRequest,
): Promise<Choice> {
  const isSafe = plan.does === 'move';
  if (request.apply && !isSafe) {
    const { session, history, state } = code;
    const replace =
      plan.isConflict &&
      state &&
      `, or set the edits here aside with: ${restoreCommand(session.id, history.numberOf(state))}`;
    throw new DxError(`Nothing was changed, because ${plan.why}; use --worktree instead${replace || '.'}`);
  }
  if (isSafe && (request.apply || request.agreed)) return 'apply';
  const own = here.trees ? `has ${count(here.carried.length, 'changed file')}` : 'is clean';
  report.warn(
    `${savedInWords(code)}. ${isSafe ? `This checkout ${own}, ${positionInWords(here)}` : `That cannot be brought here, because ${plan.why}`}${gitAdvice(code, here, plan) ?? '.'}`,
  );
  if (!report.interactive) {
    report.note(
      `Carrying on in this checkout as it is. For the session's own code, add --worktree${isSafe ? ' or --apply' : ''}.`,
    );
    return 'leave';
  }
  const choices = [
    ...(isSafe ? [{ name: 'Its own, in this checkout (--apply)', value: 'apply' as const }] : []),
    ...(code.content.commit
      ? [{ name: 'Its own, in a new worktree (--worktree)', value: 'worktree' as const }]
      : []),
  ];
  const leave = { name: 'This checkout as it is (--no-code)', value: 'leave' as const };
  return report.choose<Choice>(
    'Which code should the session see?',
    isStrangers(code) ? [leave, ...choices] : [...choices, leave],
  );
}

/** What is here already is not the session's work, unless it has been before. */
async function leaveAlone({ checkout, here, memory, code }: Site): Promise<void> {
  const state = code.history.get(memory?.state);
  const own = state ?? (code.history.states.length === 0 ? code.content : undefined);
  if (own?.branch === here.branch && here.trees) return;
  await new CheckoutMemory(checkout).set(code.session.id, {
    also: [],
    messages: 0,
    ...memory,
    baseline: keyOf(here),
  });
}

async function makePlan(ctx: Context, site: Site, request: CodeRequest): Promise<Plan> {
  const { scratch, checkout, here, memory, code } = site;
  const { state, content, history, session } = code;
  if (keyOf(here) === keyOf(content) && !code.isExact) return planMerge(site, false);
  const goneBack = history.get(memory?.state);
  if (
    state &&
    goneBack &&
    !request.apply &&
    !code.isExact &&
    memory?.also.includes(state.hash) &&
    history.lineage([state.hash]).has(goneBack.hash)
  ) {
    ctx.report.note(
      `This checkout was taken back to state ${history.numberOf(goneBack)}; for the newest, run: ${restoreCommand(session.id, history.numberOf(state))}`,
    );
    return { does: 'go on' };
  }
  const mayFetch = request.apply || request.agreed || ctx.report.interactive;
  await receiveCode(scratch, checkout, code, mayFetch ? ctx.report : undefined);
  return state && code.isExact ? planRestore(site, state) : planMerge(site, !!request.again);
}

async function apply(ctx: Context, site: Site, move: Move): Promise<Placed> {
  const after = await moveCheckout(ctx, site, move);
  const { state, content } = site.code;
  const holdsMore = after.trees?.work !== content.trees?.work && after.commit === content.commit;
  const parts = [
    positionInWords(after),
    state?.trees && `with ${count(state.changed, 'changed file')} of ${stateInWords(site.code, state)}`,
    (move.joins || holdsMore) &&
      (move.joins ? 'merged with the edits made here' : 'and has kept its own changes'),
  ];
  ctx.report.note(`This checkout is now ${parts.filter(Boolean).join(', ')}.`);
  return { checkout: { ...site.checkout, commit: after.commit, branch: after.branch }, merged: move.joins };
}

/** `again` if the checkout is no longer as `site` has it. */
async function placeHere(
  ctx: Context,
  site: Site,
  request: CodeRequest,
): Promise<Placed | 'worktree' | 'again'> {
  const { checkout, here, memory, code } = site;
  const { report } = ctx;
  const { id } = code.session;
  const leave = (): Promise<Placed> => leaveAlone(site).then(() => ({ checkout }));
  if (request.code === false) return leave();
  const undo = code.history.get(memory?.moving?.undo);
  if (undo && !code.isExact) {
    report.warn(
      `dx was stopped while it changed this checkout; to go back to before that, run: ${restoreCommand(id, code.history.numberOf(undo))}`,
    );
    const rest = (request.apply || request.agreed || report.interactive) && (await planRest(site));
    if (rest && rest.does === 'move') {
      await moveCheckout(ctx, site, rest);
      return 'again';
    }
  }
  caveats(ctx, code, code.history.lineage(code.isExact ? [] : statesOf(memory)));

  const plan = await makePlan(ctx, site, request).catch((error: unknown) => {
    if (request.apply || !(error instanceof DxError)) throw error;
    const isUnfetched = error instanceof MissingCommit && !report.interactive && !request.agreed;
    report.warn(
      isUnfetched
        ? `${savedInWords(code)}, which is missing here; get it with: git fetch --all`
        : error.message,
    );
    report.note(
      `Carrying on in this checkout as it is.${isUnfetched ? " For the session's own code, add --worktree or --apply." : ''}`,
    );
  });
  if (!plan) return leave();
  if (plan.does === 'go on') {
    const next = plan.next && { ...plan.next, baseline: keyOf(here) };
    if (next || memory?.moving)
      await new CheckoutMemory(checkout).set(id, {
        also: [],
        messages: 0,
        ...memory,
        ...next,
        moving: undefined,
      });
    if (request.apply)
      report.note(
        keyOf(here) === keyOf(code.content)
          ? 'This checkout has that code already.'
          : 'This checkout has had that code, and has changed since; it stays as it is.',
      );
    return { checkout };
  }
  const choice = await choose(ctx, site, plan, request);
  if (choice === 'worktree') return choice;
  // The question may have waited for a long time.
  const wasAsked = choice === 'apply' && !request.apply && !request.agreed;
  if (wasAsked && (await lookAt(checkout)).fingerprint !== site.look.fingerprint) return 'again';
  return choice === 'apply' && plan.does === 'move' ? apply(ctx, site, plan) : leave();
}

export async function placeCode(
  ctx: Context,
  checkout: Checkout,
  saved: SavedCode,
  request: CodeRequest,
): Promise<Placed> {
  const { session, history, state, content } = saved;
  if (request.worktree !== undefined) {
    caveats(ctx, saved, new Set());
    return { checkout: await addWorktree(ctx, checkout, saved, request.worktree) };
  }
  if (!content.commit && !content.trees && !state) {
    if (request.apply)
      throw new DxError('This session has no saved code to apply; resume it without --apply.');
    if (saved.stale && request.code !== false) ctx.report.warn(saved.stale);
    return { checkout };
  }
  const memory = recall(session, history, checkout, new CheckoutMemory(checkout));
  const code = tipFor(saved, memory);
  const asked = { ...request, agreed: request.agreed && !isStrangers(code) };
  const placed = await inScratch(checkout, async (scratch) => {
    const look = await lookAt(checkout);
    const here = await readContent(scratch, checkout, look);
    return placeHere(ctx, { scratch, checkout, look, here, memory, code }, asked);
  });
  if (placed === 'worktree') return { checkout: await addWorktree(ctx, checkout, code, '') };
  return placed === 'again'
    ? placeCode(ctx, await ctx.fresh(checkout.root).requireCheckout(), saved, request)
    : placed;
}
