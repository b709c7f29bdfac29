// Where in a session a resume goes on: which head, which commit, and whether in a fork.
import type { Agent } from '../agents/agent.js';
import { loadAgent } from '../agents/registry.js';
import type { Context } from '../sessions/context.js';
import { previewOf } from '../sessions/conversation.js';
import {
  compareMessages,
  continuationId,
  continuationOf,
  headNumbered,
  unlessDamaged,
} from '../sessions/heads.js';
import { liveRows } from '../sessions/listing.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { UsageError } from '../system/errors.js';
import { count, oneLine, shortId } from '../system/text.js';
import { ago } from '../system/time.js';
import { gather, type Gathered } from './restore.js';

/** A head, and the end of the conversation that it stands for: its own, or that of its continuation. */
interface Choice {
  head: Head;
  session: Session;
  end: Head;
}

function choiceOf(ctx: Context, agent: Agent, session: Session, head: Head): Choice {
  const own = continuationOf(ctx.store, agent, session, head);
  return { ...(own ? newestChoice(ctx, agent, own) : { session, end: head }), head };
}

function newestChoice(ctx: Context, agent: Agent, session: Session): Choice {
  const timeOf = ({ end }: Choice): string => end.lastAt ?? end.at;
  return session.state.counting
    .map((head) => choiceOf(ctx, agent, session, head))
    .reduce((best, each) => (timeOf(each) >= timeOf(best) ? each : best));
}

async function describeChoice(ctx: Context, { session, end }: Choice): Promise<string> {
  const { prompt = '' } = await previewOf(session, end);
  return [
    oneLine(end.about.machine),
    ago(end.lastAt ?? end.at, ctx.host.now()),
    count(end.messages, 'message'),
    oneLine(prompt, 50),
  ].join(' · ');
}

async function chooseHead(ctx: Context, session: Session, number: number | undefined): Promise<Head> {
  const { heads, counting } = session.state;
  const named = headNumbered(session, number);
  if (number !== undefined || counting.length < 2) return named;
  const agent = await loadAgent(named.about.agent);
  if (ctx.report.yes) return newestChoice(ctx, agent, session).head;
  const choices = await Promise.all(
    counting.map(async (head) => ({
      name: `${heads.indexOf(head) + 1}  ${await describeChoice(ctx, choiceOf(ctx, agent, session, head))}`,
      value: head,
    })),
  );
  const situation = `Session ${shortId(session.id)} went on in ${counting.length} places`;
  if (ctx.report.interactive) return ctx.report.choose(`${situation}. Which head?`, choices);
  throw new UsageError(
    `${situation}; choose a head with --head N, or the newest with --yes:${choices.map(({ name }) => `\n  ${name}`).join('')}\nSet one aside with: dx drop ${shortId(session.id)} --head N`,
  );
}

/** The continuations that left a head at an earlier place, so that they have turns which it lacks. */
async function mentionPartings(ctx: Context, { agent, session }: Gathered, head: Head): Promise<void> {
  const covered = session.state.snapshots.filter(({ hash }) => head.covers.has(hash));
  for (const row of await liveRows(ctx, { wanted: ({ origin }) => origin === session.id })) {
    const hasParted = covered.some(
      ({ digest, messages }) =>
        messages < row.messages && continuationId(ctx.store, agent, session.id, digest) === row.id,
    );
    if (hasParted)
      ctx.report.warn(
        `This head also went on as ${shortId(row.id)}, on ${oneLine(row.machine)}; for those turns, run: dx resume ${shortId(row.id)}`,
      );
  }
}

/** A head with no prompt of its own is not asked about, but it may hold the rest of a turn that a closed lid cut off. */
async function mentionWork({ report }: Context, session: Session, chosen: Head): Promise<void> {
  const { heads, counting, asides } = session.state;
  for (const [index, head] of heads.entries()) {
    if (head === chosen || counting.includes(head) || [...asides.values()].includes(head.digest)) continue;
    if ((await compareMessages(session, head, chosen, 'call').catch(unlessDamaged)) === 'own')
      report.warn(
        `On ${oneLine(head.about.machine)} the agent worked on with no new prompt; see that with: dx show ${shortId(session.id)} --head ${index + 1}`,
      );
  }
}

/** Chooses a head, and follows it into the session in which it went on. That session has its turns and its code. */
export async function followHead(
  ctx: Context,
  gathered: Gathered,
  number: number | undefined,
): Promise<{ gathered: Gathered; head: Head }> {
  const { agent, session } = gathered;
  const head = await chooseHead(ctx, session, number);
  if (session.state.heads.length < 2) return { gathered, head };
  const ownId = continuationId(ctx.store, agent, session.id, head.digest);
  const own = ctx.store.session(ownId).state.latest && (await gather(ctx, agent, ownId));
  if (own && continuationOf(ctx.store, agent, session, head)) {
    ctx.report.note(`This head of ${shortId(session.id)} went on as ${ownId}.`);
    return followHead(ctx, own, undefined);
  }
  await mentionPartings(ctx, gathered, head);
  await mentionWork(ctx, session, head);
  return { gathered, head };
}
