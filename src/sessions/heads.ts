import { AGENT_NAMES, loadAgent } from '../agents/registry.js';
import { DESCRIBE_LIMIT, EMPTY_SUMMARY, summarise, summaryOf } from '../agents/summary.js';
import type { Head } from '../store/heads.js';
import { DamagedError, type Session } from '../store/session.js';
import { lineage, type Snapshot } from '../store/snapshots.js';
import type { SessionWriter } from '../store/writer.js';
import { DxError, UsageError } from '../system/errors.js';
import { count, shortId } from '../system/text.js';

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

/** Reads only the stretch of `long` in which it had as many messages as `short` has. */
async function startsWith(session: Session, long: Head, short: Head): Promise<boolean> {
  let from: Snapshot | undefined;
  for (const snapshot of lineage(long)) {
    if (snapshot.messages <= short.messages) from = snapshot;
    if (from || !snapshot.appends) break;
  }
  const lines = session.lines(long.transcript, { start: from?.transcript.size, limit: DESCRIBE_LIMIT });
  const agent = await loadAgent(long.about.agent);
  return (
    (await summarise(agent, lines, from ? summaryOf(from) : EMPTY_SUMMARY, short.messages)).digest ===
    short.digest
  );
}

/**
 * Compares a session's heads by content, and records each that is only the start of another.
 * Call it after adding snapshots. Every machine writes the same record, so they still converge.
 */
export async function recordPrefixes(writer: SessionWriter): Promise<void> {
  const session = writer.reload();
  const heads = session.dropped
    ? []
    : session.state.heads.filter(({ about }) => AGENT_NAMES.includes(about.agent));
  for (const short of heads) {
    for (const long of heads.filter(({ messages }) => messages > short.messages)) {
      const isStart = await startsWith(session, long, short).catch((error: unknown) => {
        if (!(error instanceof DamagedError)) throw error;
      });
      if (isStart) await writer.addRecord({ kind: 'prefix', digest: short.digest, of: long.digest });
    }
  }
}
