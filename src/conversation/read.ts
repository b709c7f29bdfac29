import { Branches } from './branches.js';
import { callOf, type OpenCall } from './calls.js';
import type { Event } from './events.js';
import type { Call, Conversation, Entry } from './model.js';
import { Tally } from './tally.js';
import { Subagents, type Thread, type Ties } from './threads.js';
import { type PlacedCommit, type Slot, Timeline } from './timeline.js';
import { LocationTracker } from './locations.js';

export interface Sources {
  transcript: Thread;
  subagents: (Thread & Ties)[];
  commits: PlacedCommit[];
  sideFile?: (path: string) => Promise<string | undefined>;
}

/** The events of a smaller file are kept between the two readings; a larger one is parsed twice. */
const KEEP_UP_TO = 128 * 2 ** 20;

/** Bounds the memory that one abandoned branch takes. A longer one becomes several. */
const ASIDE_LIMIT = 500;

class ConversationReader {
  readonly tally = new Tally();
  private readonly subagents: Subagents;

  constructor(private readonly sources: Sources) {
    this.subagents = new Subagents(sources.subagents);
  }

  async *all(): AsyncGenerator<Entry> {
    const where = new LocationTracker();
    let last = '0';
    for await (const entry of this.entries(this.sources.transcript, '', where)) {
      last = entry.id;
      yield entry;
    }
    let number = 0;
    for (const thread of this.subagents.unclaimed()) {
      const id = `${last}-s${++number}`;
      const entries = await this.nested(thread, id, where.root);
      if (entries.length > 0) yield { kind: 'aside', id, at: entries[0]?.at, reason: 'subagent', entries };
    }
  }

  private async nested(thread: Thread, id: string, root: string | undefined): Promise<Entry[]> {
    const entries: Entry[] = [];
    for await (const entry of this.entries(thread, `${id}.`, new LocationTracker(root))) entries.push(entry);
    return entries;
  }

  private async *entries(thread: Thread, prefix: string, where: LocationTracker): AsyncGenerator<Entry> {
    let aside: Entry[] = [];
    const takeAside = (): Entry[] => {
      const entries = aside;
      const first = aside[0];
      aside = [];
      return first
        ? [{ kind: 'aside', id: `${first.id}-a`, at: first.at, reason: 'abandoned', entries }]
        : [];
    };
    for await (const slot of this.slots(thread, prefix, where)) {
      const entry = 'entry' in slot ? slot.entry : await this.tools(slot.open);
      if (aside.length >= (slot.abandoned ? ASIDE_LIMIT : 1)) yield* takeAside();
      if (slot.abandoned) aside.push(entry);
      else yield entry;
    }
    yield* takeAside();
  }

  /** Only a transcript's end tells which branch is live, so it is read once for that and once for its entries. */
  private async *slots(thread: Thread, prefix: string, where: LocationTracker): AsyncGenerator<Slot> {
    const isMain = thread === this.sources.transcript;
    const branches = new Branches();
    const answeredAt = new Map<string, number>();
    const calledAt = new Map<string, number>();
    const kept: Event[] | undefined = thread.bytes <= KEEP_UP_TO ? [] : undefined;
    for await (const event of thread.events()) {
      if (isMain && event.sidechain) {
        this.subagents.addInline(event);
        continue;
      }
      branches.add(event);
      this.tally.addEvent(event);
      if (event.kind === 'call' && !calledAt.has(event.callId)) calledAt.set(event.callId, event.offset);
      if (event.kind === 'result') answeredAt.set(event.callId, event.offset);
      if (event.kind !== 'silent' && event.kind !== 'usage') kept?.push(event);
    }
    this.tally.skip('repeated record', branches.repeated.size);
    const commits = isMain ? this.sources.commits : [];
    const timeline = new Timeline({
      prefix,
      where,
      commits,
      calledAt,
      answeredAt,
      abandoned: branches.abandoned(),
    });
    for await (const event of kept ?? thread.events()) {
      if ((isMain && event.sidechain) || branches.repeated.has(event.offset)) continue;
      timeline.add(event);
      for (const slot of timeline.takeReady()) yield slot;
    }
    yield* timeline.takeRest();
  }

  private async tools(open: OpenCall[]): Promise<Entry> {
    const calls: Call[] = [];
    for (const each of open) {
      const { event, result, root } = each;
      const call = callOf(each);
      if (result?.sideFile) call.output = (await this.sources.sideFile?.(result.sideFile)) ?? call.output;
      const prompt = event.action.type === 'subagent' ? event.action.prompt : undefined;
      const thread = this.subagents.claim({ callId: event.callId, id: result?.subagent, prompt });
      if (thread) call.entries = await this.nested(thread, call.id, root);
      this.tally.addCall(call);
      calls.push(call);
    }
    return { kind: 'tools', id: `${calls[0]?.id}-t`, at: calls[0]?.at, calls };
  }
}

export function readConversation(sources: Sources): Conversation {
  const reader = new ConversationReader(sources);
  return { entries: reader.all(), totals: async () => reader.tally.totals() };
}
