import { type CallEvent, lostCall, type OpenCall, type ResultEvent } from './calls.js';
import type { Event } from './events.js';
import type { LinkedCommit, Entry } from './model.js';
import type { LocationTracker } from './locations.js';

/** A commit happened when the transcript was `offset` bytes long. Without that, its time places it. */
export interface PlacedCommit extends LinkedCommit {
  at: string;
  offset?: number;
}

/** An entry, or calls that will be one. */
export type Slot = { abandoned: boolean } & ({ entry: Entry } | { open: OpenCall[] });

interface TimelineOptions {
  /** Of the ids. */
  prefix: string;
  where: LocationTracker;
  commits: PlacedCommit[];
  abandoned: ReadonlySet<number>;
  /** The offset of each call, since a result may be written above it. */
  calledAt: ReadonlyMap<string, number>;
  /** The offset of the last result for each call, so that a call with none holds nothing up. */
  answeredAt: ReadonlyMap<string, number>;
}

/** Puts events in reading order, and holds on to no more of them than still wait for a result. */
export class Timeline {
  private readonly slots: Slot[] = [];
  private readonly open = new Map<string, OpenCall>();
  private readonly early = new Map<string, ResultEvent>();
  private commits: PlacedCommit[];
  private offset = 0;
  private idsAtOffset = 0;

  constructor(private readonly setting: TimelineOptions) {
    this.commits = setting.commits.toSorted((a, b) => (a.offset ?? 2 ** 53) - (b.offset ?? 2 ** 53));
  }

  add(event: Event): void {
    if (event.kind === 'usage' || event.kind === 'silent' || event.kind === 'skipped') return;
    if (event.kind === 'result') {
      if ((this.setting.calledAt.get(event.callId) ?? 0) > event.offset)
        return void this.early.set(event.callId, event);
      if (!this.open.has(event.callId)) this.add(lostCall(event));
      const call = this.open.get(event.callId);
      if (call) call.result = event;
      this.open.delete(event.callId);
      return;
    }
    const { at } = event;
    this.addCommits(({ offset, at: time }) =>
      offset === undefined ? time < (at ?? '') : offset < event.offset,
    );
    if (event.offset !== this.offset) this.idsAtOffset = 0;
    this.offset = event.offset;
    const abandoned = this.setting.abandoned.has(event.offset);
    const push = (entry: Entry): void => void this.slots.push({ abandoned, entry });
    for (const move of abandoned ? [] : this.setting.where.moveTo(event))
      push({ kind: 'notice', id: this.nextId(), at, ...move });
    if (event.kind === 'call') return this.addCall(event, abandoned);
    if (this.joinsLast(event)) return;
    const common = { id: this.nextId(), at, text: event.text };
    if (event.kind === 'prompt') push({ kind: 'prompt', ...common, images: event.images });
    else if (event.kind === 'reply') push({ kind: 'reply', ...common, model: event.model });
    else if (event.kind === 'thinking') push({ kind: 'thinking', ...common });
    else push({ kind: 'notice', topic: event.topic, ...common });
  }

  /** The slots that nothing will change any more. The last one may still gain a call. */
  takeReady(): Slot[] {
    const waits = ({ event, result }: OpenCall): boolean =>
      !result && (this.setting.answeredAt.get(event.callId) ?? -1) >= this.offset;
    const waiting = this.slots.findIndex((slot) => 'open' in slot && slot.open.some(waits));
    return this.slots.splice(0, waiting === -1 ? this.slots.length - 1 : waiting);
  }

  takeRest(): Slot[] {
    this.addCommits(() => true);
    return this.slots.splice(0);
  }

  private nextId(): string {
    const repeat = this.idsAtOffset++;
    return `${this.setting.prefix}${this.offset}${repeat > 0 ? `-${repeat}` : ''}`;
  }

  private addCall(event: CallEvent, abandoned: boolean): void {
    const call = {
      id: this.nextId(),
      event,
      root: this.setting.where.root,
      result: this.early.get(event.callId),
    };
    this.early.delete(event.callId);
    this.open.set(event.callId, call);
    const last = this.slots.at(-1);
    const batch = last && 'open' in last && last.abandoned === abandoned ? last.open : undefined;
    if (event.batch !== undefined && batch?.[0]?.event.batch === event.batch) batch.push(call);
    else this.slots.push({ abandoned, open: [call] });
  }

  /** A compaction is reported as a boundary and then its summary, and by some agents a prompt part by part. */
  private joinsLast(event: Event): boolean {
    const last = this.slots.at(-1);
    const entry = last && 'entry' in last ? last.entry : undefined;
    if (event.kind === 'prompt' && entry?.kind === 'prompt') {
      if (event.at !== entry.at || (event.text && entry.text)) return false;
      entry.text ||= event.text;
      entry.images = [...(entry.images ?? []), ...(event.images ?? [])];
      return true;
    }
    if (event.kind !== 'notice' || entry?.kind !== 'notice') return false;
    if (event.topic !== 'compaction' || entry.topic !== 'compaction') return false;
    entry.text += `\n\n${event.text}`;
    return true;
  }

  private addCommits(isDue: (commit: PlacedCommit) => boolean): void {
    if (!this.commits.some(isDue)) return;
    for (const { sha, subject, attribution, at } of this.commits.filter(isDue)) {
      const id = `${this.offset}-${sha.slice(0, 12)}`;
      this.slots.push({ abandoned: false, entry: { kind: 'commit', id, at, sha, subject, attribution } });
    }
    this.commits = this.commits.filter((commit) => !isDue(commit));
  }
}
