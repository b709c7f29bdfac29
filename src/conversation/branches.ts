import { crc32 } from 'node:zlib';
import { type Event, START } from './events.js';

interface Node {
  id: string;
  offset: number;
  parent: Node | undefined;
  fingerprint: string;
  /** True for words or calls. A branch without any is only a side effect of how results are chained. */
  speaks: boolean;
  /** The reply that it is part of. Its calls and their results fork the chain, and are all live. */
  reply?: string;
}

const SPOKEN: ReadonlySet<Event['kind']> = new Set(['prompt', 'reply', 'thinking', 'call']);

function fingerprintOf(event: Event): string {
  if ('callId' in event) return event.kind + event.callId;
  return 'text' in event ? event.kind + crc32(event.text) : event.kind;
}

/** Finds the live branch of a transcript. Records are known by their offsets, since ids can repeat. */
export class Branches {
  /** Records that were written a second time. */
  readonly repeated = new Set<number>();
  private readonly nodes: Node[] = [];
  private readonly byId = new Map<string, Node>();
  /** By the id of a parent that was missing. It may have been written a few lines late. */
  private readonly orphans = new Map<string, Node[]>();
  /** The ids of the records that were written again since anything new was said. */
  private readonly replayed = new Set<string>();
  private leaf: Node | undefined;
  /** True if a record names a parent that was not added. */
  hasGap = false;

  /** To read on from the middle of a transcript, give the `tip` of the part before. */
  constructor(tip?: string) {
    if (tip === undefined) return;
    this.leaf = { id: tip, offset: -1, parent: undefined, fingerprint: '', speaks: true };
    this.byId.set(tip, this.leaf);
  }

  /** The id of the last record, if carrying on from it leaves every live record live. */
  get tip(): string | undefined {
    const last = this.nodes.at(-1) ?? this.leaf;
    let spoken = last;
    while (spoken && !spoken.speaks) spoken = spoken.parent;
    return spoken === this.leaf || (spoken?.reply && spoken.reply === this.leaf?.reply)
      ? last?.id
      : undefined;
  }

  add(event: Event): void {
    const { id, offset } = event;
    if (id === undefined || this.repeated.has(offset)) return;
    let node = this.byId.get(id);
    if (node?.offset !== offset) {
      const fingerprint = fingerprintOf(event);
      if (node?.fingerprint === fingerprint) {
        this.replayed.add(id);
        return void this.repeated.add(offset);
      }
      // A compaction writes old records again and hangs its own on them, which takes nothing back.
      const isOnReplay = this.replayed.has(event.parent ?? '') && !SPOKEN.has(event.kind);
      const named = isOnReplay ? undefined : this.byId.get(event.parent ?? '');
      // A record whose parent is missing follows what was said last, so that a gap hides nothing.
      const parent = event.parent === START ? undefined : (named ?? this.leaf);
      this.hasGap ||= !!event.parent && !this.byId.has(event.parent);
      node = { id, offset, parent, fingerprint, speaks: false };
      if (event.parent && !this.byId.has(event.parent))
        this.orphans.set(event.parent, [...(this.orphans.get(event.parent) ?? []), node]);
      this.adopt(node);
      this.nodes.push(node);
      this.byId.set(id, node);
    }
    if (event.kind === 'usage') node.reply = event.replyId;
    if (event.kind === 'call') node.reply ??= event.batch;
    if (!SPOKEN.has(event.kind)) return;
    node.speaks = true;
    this.leaf = node;
    if (this.replayed.size > 0) this.replayed.clear();
  }

  private adopt(parent: Node): void {
    for (const orphan of this.orphans.get(parent.id) ?? []) {
      let ancestor: Node | undefined = parent;
      while (ancestor && ancestor !== orphan) ancestor = ancestor.parent;
      if (!ancestor) orphan.parent = parent;
    }
    this.orphans.delete(parent.id);
  }

  /** The records that do not lead to what was said last. */
  abandoned(): Set<number> {
    const live = new Set<Node>();
    for (let node = this.leaf; node; node = node.parent) live.add(node);
    const liveReplies = new Set([...live].flatMap(({ reply }) => reply ?? []));
    const abandoned = new Set<number>();
    for (const node of this.nodes) {
      if (live.has(node)) continue;
      const departs = node.speaks && !liveReplies.has(node.reply ?? '');
      if (departs || abandoned.has(node.parent?.offset ?? -1)) abandoned.add(node.offset);
    }
    return abandoned;
  }
}
