// The one reader of a stored conversation. It alone knows about rewinds, forks, subagents and side files.
import { buffer } from 'node:stream/consumers';
import type { Agent } from '../agents/agent.js';
import { loadAgent } from '../agents/registry.js';
import { atDepth, type Depth } from '../conversation/depth.js';
import type { Event, SubagentFile } from '../conversation/events.js';
import type { Conversation, Entry } from '../conversation/model.js';
import { readConversation, type Sources } from '../conversation/read.js';
import { concatenated, type Thread, type Ties } from '../conversation/threads.js';
import { type Turn, turnsOf } from '../conversation/turns.js';
import { TRANSCRIPT } from '../store/format.js';
import type { Head } from '../store/heads.js';
import type { Range, Session } from '../store/session.js';
import type { StoredFile } from '../store/snapshots.js';
import type { Link } from '../store/state.js';
import { LINE_LIMIT } from '../system/lines.js';
import { byteSize } from '../system/text.js';
import type { CommitMatch } from './authors/commit-match.js';
import { headCovering } from './heads.js';
import { savedFiles } from './saved-files.js';

/** How much of a head to give, and in what form. */
export interface ReadOptions {
  depth?: Depth;
  /** Changes, in place, everything that is about to be shown. */
  mask?: (value: object) => Promise<void>;
  /** Only so many bytes of the main thread. The start alone cannot tell what was rewound later. */
  part?: { first: number } | { last: number };
  /** Commits to show beside the linked ones. Those of other sessions are passed over. */
  matches?: CommitMatch[];
}

/** A file of a head that holds a conversation. */
export interface TranscriptFile extends Thread, Ties {
  file: StoredFile;
  /** The events of some of its bytes. */
  events: (range?: Range) => AsyncIterable<Event>;
}

/** `main` has the files whose turns a fork inherits, oldest first, and then the head's own transcript. */
export async function transcriptsOf(
  session: Session,
  head: Head,
): Promise<{ agent: Agent; main: TranscriptFile[]; subagents: TranscriptFile[] }> {
  const agent = await loadAgent(head.about.agent);
  const { side } = savedFiles(session, head);
  const open = ({ path, ...ties }: SubagentFile): TranscriptFile[] => {
    const file = head.files.get(path);
    return file
      ? [{ ...ties, file, bytes: file.size, events: (range) => agent.parse(session.lines(file, range)) }]
      : [];
  };
  const main = [...(agent.inherited?.(side) ?? []), TRANSCRIPT].flatMap((path) => open({ path }));
  return { agent, main, subagents: ((await agent.subagents?.(side)) ?? []).flatMap(open) };
}

/** The whole output of a tool, which the agent put in a file of its own. */
export async function sideFileText(
  session: Session,
  head: Head,
  path: string,
  limit = LINE_LIMIT,
): Promise<string | undefined> {
  const file = head.files.get(path);
  if (!file) return undefined;
  const text = (await buffer(session.read(file, { end: Math.min(file.size, limit) }))).toString();
  const rest = file.size - limit;
  return rest > 0 ? `${text}\n… ${byteSize(rest)} more in ${path}, which dx resume restores` : text;
}

/** The links that were made on a head, or on none. A commit that squashed several stands at the last. */
export function commitsOf(session: Session, head: Head | undefined): Link[] {
  const links = session.state.links.filter(
    ({ snapshot = '' }) => head?.covers.has(snapshot) || !headCovering(session, snapshot),
  );
  return [...new Map(links.map((link) => [link.sha, link])).values()];
}

/** How many bytes of the conversation come before its own transcript, whose offsets links use. */
const inheritedBytes = (main: TranscriptFile[]): number =>
  main.slice(0, -1).reduce((sum, { bytes }) => sum + bytes, 0);

async function sourcesOf(
  session: Session,
  head: Head | undefined,
  { part, matches = [] }: ReadOptions,
): Promise<Sources> {
  const { main = [], subagents = [] } = head ? await transcriptsOf(session, head) : {};
  if (part) {
    const file = main.at('first' in part ? 0 : -1);
    const range =
      'first' in part ? { end: part.first } : { start: Math.max(0, (file?.bytes ?? 0) - part.last) };
    return { transcript: { events: () => file?.events(range) ?? [], bytes: 0 }, subagents: [], commits: [] };
  }
  const shift = inheritedBytes(main);
  const links = commitsOf(session, head);
  const number = session.state.heads.findIndex(({ hash }) => hash === head?.hash) + 1;
  const unlinked = matches.filter(
    ({ id, head: own, sha }) =>
      id === session.id && own === number && links.every((link) => link.sha !== sha),
  );
  return {
    transcript: concatenated(main),
    subagents,
    commits: [...links, ...unlinked].map((link) => ({
      ...link,
      offset: link.offset === undefined ? undefined : link.offset + shift,
    })),
    sideFile: head && ((path) => sideFileText(session, head, path)),
  };
}

/** A commit that had no session has no head, and its conversation is that commit alone. */
export async function conversationOf(
  session: Session,
  head: Head | undefined,
  options: ReadOptions = {},
): Promise<Conversation> {
  const { depth = 'everything', mask } = options;
  const whole = readConversation(await sourcesOf(session, head, options));
  async function* entries(): AsyncGenerator<Entry> {
    for await (const each of whole.entries) {
      for (const entry of atDepth(depth, each)) {
        await mask?.(entry);
        yield entry;
      }
    }
  }
  return {
    entries: depth === 'everything' && !mask ? whole.entries : entries(),
    async totals() {
      const totals = await whole.totals();
      await mask?.(totals);
      return totals;
    },
  };
}

export type Preview = Partial<Pick<Turn, 'prompt' | 'reply'>>;

/** The last prompt and reply, from no more than the last 16 MiB of the transcript. */
export async function previewOf(session: Session, head: Head): Promise<Preview> {
  const { parsesFromAnyLine } = await loadAgent(head.about.agent);
  let preview: Preview = {};
  for (const last of parsesFromAnyLine ? [2 ** 18, 2 ** 21, 2 ** 24] : [2 ** 24]) {
    const { entries } = await conversationOf(session, head, { part: { last } });
    for await (const { prompt, reply, rewound } of turnsOf(entries))
      if (!rewound) preview = { prompt: prompt.slice(0, 1000), reply: reply?.slice(0, 1000) };
    if (preview.prompt || last >= head.transcript.size) break;
  }
  return preview;
}
