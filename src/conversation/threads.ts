import type { Event } from './events.js';

/** The events of a transcript or of one subagent. They are read twice. */
export interface Thread {
  events: () => AsyncIterable<Event> | Iterable<Event>;
  /** The size of its file. */
  bytes: number;
}

/** Ids may repeat from file to file, and each file's start follows the end of the one before. */
function movedBy(start: number, { id, parent, offset, ...event }: Event): Event {
  return {
    ...event,
    offset: start + offset,
    id: id && `${start} ${id}`,
    parent: parent && `${start} ${parent}`,
  };
}

/** A fork's turns after those that it inherits, as if one file held them all. */
export function concatenated(threads: Thread[]): Thread {
  if (threads[0] && threads.length === 1) return threads[0];
  async function* events(): AsyncGenerator<Event> {
    let start = 0;
    for (const thread of threads) {
      if (start > 0)
        yield { kind: 'notice', topic: 'fork', text: 'The turns above are inherited', offset: start };
      for await (const event of thread.events()) yield start === 0 ? event : movedBy(start, event);
      start += thread.bytes;
    }
  }
  return { events, bytes: threads.reduce((sum, { bytes }) => sum + bytes, 0) };
}

/** What can tie a subagent to its call, surest first. */
export interface Ties {
  callId?: string;
  id?: string;
  prompt?: string;
}

/** The subagents that no call has claimed yet. Each is given out once, so nesting cannot loop. */
export class Subagents {
  private readonly waiting: Set<Thread & Ties>;
  private readonly inline = new Map<string, Event[]>();
  private latest: Event[] | undefined;

  constructor(files: (Thread & Ties)[]) {
    this.waiting = new Set(files);
  }

  /** Takes a subagent's event from the main transcript, where parallel subagents interleave. */
  addInline(event: Event): void {
    const { caller, id = caller, parent } = event;
    const prompt = event.kind === 'prompt' && !parent ? event.text : undefined;
    let events = this.inline.get(id ?? '') ?? this.inline.get(parent ?? '');
    if (prompt === undefined && caller === undefined) events ??= this.latest;
    if (!events) {
      const started: Event[] = (events = []);
      this.waiting.add({ events: () => started, bytes: 0, callId: caller, prompt });
    }
    events.push(event);
    this.latest = events;
    if (id) this.inline.set(id, events);
  }

  claim(ties: Ties): Thread | undefined {
    for (const tie of ['callId', 'id', 'prompt'] as const) {
      if (ties[tie] === undefined) continue;
      for (const thread of this.waiting) {
        if (thread[tie] === ties[tie] && this.waiting.delete(thread)) return thread;
      }
    }
    return undefined;
  }

  *unclaimed(): Generator<Thread> {
    for (const thread of this.waiting) if (this.waiting.delete(thread)) yield thread;
  }
}
