import type { Agent, LineFacts } from '../agents/agent.js';
import { AGENT_NAMES, idFor, loadAgent } from '../agents/registry.js';
import { DESCRIBE_LIMIT, EMPTY_SUMMARY, factsOf, summarise, summaryOf } from '../agents/summary.js';
import type { Head } from '../store/heads.js';
import type { Row } from '../store/rows.js';
import { DamagedError, type Session } from '../store/session.js';
import { lineage, type Snapshot } from '../store/snapshots.js';
import type { Store } from '../store/store.js';
import type { SessionWriter } from '../store/writer.js';
import { DxError, UsageError } from '../system/errors.js';
import { sha256, uuidFrom } from '../system/hash.js';
import { compareText, count, shortId } from '../system/text.js';

/** The head of that number, from 1; by default the one with the newest message. */
export function headNumbered({ id, state }: Session, number?: number): Head {
  const head = number === undefined ? state.latest : state.heads[number - 1];
  if (head) return head;
  if (!state.latest)
    throw new DxError(
      `${shortId(id)} is a commit with no conversation yet; start one with: dx resume ${shortId(id)}`,
    );
  throw new UsageError(
    `Session ${shortId(id)} has ${count(state.heads.length, 'head')}, so there is no --head ${number}.`,
  );
}

/** Like `headNumbered`, but undefined for a commit that had no session. */
export const headToRead = (session: Session, number: number | undefined): Head | undefined =>
  number === undefined ? session.state.latest : headNumbered(session, number);

/** The head that begins with the messages of a snapshot. */
export const headCovering = ({ state }: Session, snapshot = ''): Head | undefined =>
  state.heads.find(({ covers }) => covers.has(snapshot));

/** True if a head came in a file and has had no turn since. Only `dx resume` gives such turns to an agent. */
export const isReceived = ({ state }: Session, head: Head): boolean =>
  state.received.some(({ digest }) => digest === head.digest);

/** The id under which the head with this digest goes on while another keeps its place. It is the same on every machine. */
export function continuationId(store: Store, agent: Agent, id: string, digest: string): string {
  for (let attempt = 0; ; attempt++) {
    const own = idFor(agent, uuidFrom('head', id, digest, String(attempt)));
    if (!store.session(own).dropped) return own;
  }
}

/** The session in which a head went on, if it has. */
export function continuationOf(
  store: Store,
  agent: Agent,
  session: Session,
  head: Head,
): Session | undefined {
  if (session.state.heads.length < 2 && !agent.canReplace) return undefined;
  const own = store.session(continuationId(store, agent, session.id, head.digest));
  return own.state.heads.some(({ messages }) => messages > head.messages) ? own : undefined;
}

/** True if a session began as a head of the one that it was copied from, and not as a fork that a user asked for. */
async function isContinuation(store: Store, id: string): Promise<boolean> {
  const [first] = store.session(id).state.snapshots;
  if (!first?.about.origin || !AGENT_NAMES.includes(first.about.agent)) return false;
  const { origin, agent: name } = first.about;
  const agent = await loadAgent(name);
  const { snapshots } = store.session(origin).state;
  return snapshots.some(
    ({ digest, messages }) =>
      messages === first.messages && continuationId(store, agent, origin, digest) === id,
  );
}

/** A continuation has the title and the commits of the session that it left, and is reached through that one. */
export async function withoutContinuations(store: Store, rows: Row[]): Promise<Row[]> {
  const ids = new Set(rows.map(({ id }) => id));
  const kept: Row[] = [];
  for (const row of rows)
    if (!ids.has(row.origin ?? '') || !(await isContinuation(store, row.id))) kept.push(row);
  return kept;
}

/** True if `head` may replace a local copy that equals `snapshot`: it continues the copy, or the copy no longer counts. */
export const takesPlaceOf = ({ state }: Session, head: Head, snapshot: string): boolean =>
  head.covers.has(snapshot) || !state.counting.some(({ covers }) => covers.has(snapshot));

/** The head that a local copy which equals `snapshot` is brought forward to, unless the user has to choose. */
export function headInPlaceOf(session: Session, snapshot: string): Head | undefined {
  const fitting = session.state.counting.filter((head) => takesPlaceOf(session, head, snapshot));
  return fitting.length === 1 ? fitting[0] : undefined;
}

/** Reads only the stretch of `long` in which it had as many messages as `short` has. */
async function startsWith(session: Session, long: Head, short: Head): Promise<boolean> {
  const from = startsOf(long).find(({ messages }) => messages <= short.messages);
  const lines = session.lines(long.transcript, { start: from?.transcript.size, limit: DESCRIBE_LIMIT });
  const agent = await loadAgent(long.about.agent);
  return (
    (await summarise(agent, lines, from ? summaryOf(from) : EMPTY_SUMMARY, short.messages)).digest ===
    short.digest
  );
}

/** A head's messages of one kind, after the last place at which it is known to equal another head. */
async function* sinceParting(
  session: Session,
  head: Head,
  other: Head,
  kind: LineFacts['message'],
): AsyncGenerator<string> {
  const agent = await loadAgent(head.about.agent);
  const shared = new Set(startsOf(other).map(({ digest }) => digest));
  const start = startsOf(head).find(({ digest }) => shared.has(digest))?.transcript.size;
  for await (const line of session.lines(head.transcript, { start, limit: DESCRIBE_LIMIT })) {
    const { message, identity } = factsOf(agent, line);
    if (message === kind) yield sha256(identity ?? line.bytes);
  }
}

/** How a head's prompts or calls stand to another's. It reads only as far as they are the same. */
export async function compareMessages(
  session: Session,
  head: Head,
  other: Head,
  kind: 'prompt' | 'call',
): Promise<'own' | 'same' | 'fewer'> {
  const others = sinceParting(session, other, head, kind);
  for await (const message of sinceParting(session, head, other, kind))
    if ((await others.next()).value !== message) return 'own';
  return (await others.next()).done ? 'same' : 'fewer';
}

/** The snapshots whose transcripts are the start of a head's, newest first. */
function startsOf(head: Head): Snapshot[] {
  const line = [...lineage(head)];
  return line.slice(0, line.findIndex(({ appends }) => !appends) + 1);
}

/** True if `other` has every prompt of `head`, and also more prompts or else more messages. */
async function isTailOf(session: Session, head: Head, other: Head): Promise<boolean> {
  const prompts = await compareMessages(session, head, other, 'prompt');
  const isShorter = (other.messages - head.messages || compareText(other.digest, head.digest)) > 0;
  return prompts === 'fewer' || (prompts === 'same' && isShorter);
}

export function unlessDamaged(error: unknown): false {
  if (error instanceof DamagedError) return false;
  throw error;
}

const comparable = (session: Session, heads: Head[]): Head[] =>
  session.dropped ? [] : heads.filter(({ about }) => AGENT_NAMES.includes(about.agent));

async function recordTails(writer: SessionWriter): Promise<void> {
  const { session } = writer;
  const heads = comparable(session, session.state.counting);
  for (const head of heads) {
    for (const other of heads.filter((each) => each !== head)) {
      if (await isTailOf(session, head, other).catch(unlessDamaged))
        await writer.addRecord({ kind: 'tail', digest: head.digest });
    }
  }
}

/**
 * Compares a session's heads by content, and records each that is only the start of another, or has no prompt
 * of its own. Call it after adding snapshots. Every machine writes the same records, so they still converge.
 */
export async function recordPrefixes(writer: SessionWriter): Promise<void> {
  const session = writer.reload();
  const heads = comparable(session, session.state.heads);
  if (heads.length < 2) return;
  for (const short of heads) {
    for (const long of heads.filter(({ messages }) => messages > short.messages)) {
      if (await startsWith(session, long, short).catch(unlessDamaged))
        await writer.addRecord({ kind: 'prefix', digest: short.digest, of: long.digest });
    }
  }
  writer.reload();
  await recordTails(writer);
}
