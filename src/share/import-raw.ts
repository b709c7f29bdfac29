// Takes in an agent's own transcript, byte for byte where it can keep its id.
import { join } from 'node:path';
import type { Agent } from '../agents/agent.js';
import { LocalFile } from '../agents/local-file.js';
import type { RawTranscript } from '../agents/raw-transcript.js';
import { loadAgent } from '../agents/registry.js';
import { DESCRIBE_LIMIT, EMPTY_SUMMARY, summarise, type Summary } from '../agents/summary.js';
import { saveCopies, saveSession } from '../capture/save.js';
import type { Context } from '../sessions/context.js';
import { SESSION_ID } from '../store/format.js';
import type { Session } from '../store/session.js';
import { titleFrom } from '../store/title.js';
import { withTempFolder, writeAtomically } from '../system/files.js';
import { splitLines } from '../system/lines.js';
import { count, dotted, oneLine } from '../system/text.js';
import { row } from './contents.js';
import { refusal } from './file.js';
import { receivedId, underId } from './unpack.js';

/** A file that was read, and is not stored yet. */
export interface Incoming {
  id: string;
  agent: Agent;
  /** True if reading it saved the agent's own copy for the first time. */
  isNew?: boolean;
  /** What it holds, for the user. */
  contents: string;
  /** Returns how many commits it linked. */
  store: () => Promise<number>;
}

type Lines = Parameters<typeof summarise>[1];

const summaryOf = (agent: Agent, lines: Lines, stopAt?: number): Promise<Summary> =>
  summarise(agent, lines, EMPTY_SUMMARY, stopAt);

async function startsWith(session: Session, agent: Agent, { messages, digest }: Summary): Promise<boolean> {
  for (const { transcript } of session.state.heads) {
    const lines = session.lines(transcript, { limit: DESCRIBE_LIMIT });
    if ((await summaryOf(agent, lines, messages)).digest === digest) return true;
  }
  return false;
}

async function* renamed(
  raw: RawTranscript,
  agent: Agent,
  source: string,
  id: string,
): AsyncGenerator<Buffer> {
  for await (const { bytes } of splitLines(raw.content(), { limit: Infinity }))
    yield Buffer.from(`${underId(agent, bytes.toString('latin1'), source, id)}\n`, 'latin1');
}

function storeRaw(
  ctx: Context,
  agent: Agent,
  id: string,
  source: string,
  content: AsyncIterable<Buffer>,
): Promise<number> {
  return withTempFolder(async (folder) => {
    const transcript = join(folder, 'transcript');
    await writeAtomically(transcript, content, { durable: false });
    const { digest } = await LocalFile.use(transcript, (file) => {
      const end = file.wholeLinesEnd();
      if (end < file.size) ctx.report.warn('Its last line is cut off, so that line is left out.');
      return summaryOf(agent, splitLines(file.blocks(0, end), { limit: DESCRIBE_LIMIT }));
    });
    await ctx.store.write(id, async (writer) => {
      const at = ctx.host.now().toISOString();
      if (!writer.session.state.received.some((each) => each.digest === digest))
        await writer.addRecord({ kind: 'received', at, digest, source, by: null, machine: null });
    });
    const read: Agent['read'] = (_host, _session, use) => use({ transcript, side: new Map() });
    const local = { id, location: transcript, stamp: '', modifiedAt: ctx.host.now().getTime() };
    const options = { trigger: 'import', position: 'kept' } as const;
    return (await saveSession(ctx, { ...local, agent: { ...agent, read } }, options))?.linked ?? 0;
  });
}

/** A file adds no turn to a session that began here: if it has any that such a session lacks, it gets an id of its own. */
export async function incomingRaw(ctx: Context, raw: RawTranscript): Promise<Incoming> {
  const agent = await loadAgent(raw.agent);
  const lines = (): Lines => splitLines(raw.content(), { limit: DESCRIBE_LIMIT });
  const summary = await summaryOf(agent, lines());
  if (!summary.prompt) throw refusal("holds no prompt, so it is empty or a subagent's");
  const isFit = raw.id !== undefined && SESSION_ID.test(raw.id) && !raw.id.startsWith('memory-');
  const source = raw.id && isFit ? raw.id : receivedId(agent, (await summaryOf(agent, lines(), 1)).digest);

  const isHere = (await agent.find(ctx.host, source)).length > 0;
  const wasSaved = ctx.store.session(source).names.length > 0;
  if (isHere)
    await saveCopies(ctx, agent, source, { trigger: wasSaved ? 'refresh' : 'import', position: 'kept' });
  const stored = ctx.store.session(source);
  const known = stored.dropped ? ctx.store.trash.session(source) : stored;
  const { snapshots, received, about } = known.state;
  const isOwn = (snapshots.length > 0 && received.length === 0) || (!!about && about.agent !== agent.name);
  const isHeld = await startsWith(known, agent, summary);
  const id = isOwn && !isHeld ? receivedId(agent, source) : source;
  async function* content(): AsyncGenerator<Buffer> {
    yield* id === source ? raw.content() : renamed(raw, agent, source, id);
  }
  return {
    id,
    agent,
    isNew: isHeld && !wasSaved,
    contents: [
      row('Title', oneLine(summary.title ?? titleFrom(summary.prompt), 120)),
      row('Holds', dotted(agent.label, count(summary.messages, 'message'))),
    ].join('\n'),
    store: async () => (isHeld ? 0 : storeRaw(ctx, agent, id, source, content())),
  };
}
