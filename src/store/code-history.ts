// The saved states of a session's code as a graph. Order comes from recorded parents, never from a clock.
import { compareText } from '../system/text.js';
import type { Code } from './codes.js';
import type { SessionState } from './state.js';

/** What the mark of `--no-code` leaves out. The mark is a `code` record, but no state. */
export const DECLINED = { what: 'everything', why: '--no-code' };

/** The `checkout` of a state that came in a shared file, which names none. */
export const SHARED = 'shared';

const isMark = ({ leftOut }: Code): boolean => leftOut.some(({ why }) => why === DECLINED.why);

/** True if a state has something that no remote has. */
export const holdsWork = ({ trees, unpushed }: Code): boolean => !!trees || unpushed > 0;

/** The hashes of the records that a record follows. */
export const parentsOf = ({ parents, parent }: Code): string[] => parents ?? (parent ? [parent] : []);

export class CodeHistory {
  /** The session's states, each after its parents, and otherwise the one with the longer conversation last. */
  readonly states: Code[];
  /** What checkouts held before dx changed them. These are never tips, and never leave the machine. */
  readonly undos: Code[];
  /** The marks of `--no-code` that no later state has lifted. */
  readonly declines: Code[];
  /** The hashes of the records that are never sent. */
  readonly keptBack: ReadonlySet<string>;
  private readonly byHash: ReadonlyMap<string, Code>;
  private readonly lengths: ReadonlyMap<string, number>;

  constructor({ codes, snapshots }: SessionState) {
    this.byHash = new Map(codes.map((code) => [code.hash, code]));
    this.lengths = new Map(snapshots.map(({ hash, messages }) => [hash, messages]));
    this.undos = codes.filter(({ undo }) => undo !== undefined);
    this.states = this.inOrder(codes).filter((code) => code.undo === undefined && !isMark(code));
    const lifted = new Set(codes.flatMap((code) => code.lifts ?? (code.checkout ? [] : parentsOf(code))));
    this.declines = codes.filter((code) => isMark(code) && !lifted.has(code.hash));
    this.keptBack = new Set([
      ...codes.flatMap(({ keeps }) => keeps ?? []),
      ...this.undos.map(({ hash }) => hash),
    ]);
  }

  get(hash: string | undefined): Code | undefined {
    return this.byHash.get(hash ?? '');
  }

  /** How many messages the conversation had at a snapshot. */
  messagesAt(snapshot: string): number {
    return this.lengths.get(snapshot) ?? 0;
  }

  /** These hashes, and those of all that they follow. */
  lineage(hashes: readonly string[]): Set<string> {
    const found = new Set(hashes);
    for (const hash of found) {
      const code = this.get(hash);
      for (const parent of code ? parentsOf(code) : []) found.add(parent);
    }
    return found;
  }

  /** The states saved with these snapshots that no other of them follows, the newest last. */
  tips(snapshots: ReadonlySet<string>): Code[] {
    const own = this.states.filter(({ snapshot }) => snapshots.has(snapshot));
    const followed = this.lineage(own.flatMap(parentsOf));
    const ends = own.filter(({ hash }) => !followed.has(hash));
    // People clear out a checkout once its work has moved elsewhere. That must not compete with the work.
    const reached = Math.max(...ends.filter(holdsWork).map(({ snapshot }) => this.messagesAt(snapshot)));
    return ends.filter((end) => holdsWork(end) || this.messagesAt(end.snapshot) > reached);
  }

  /** By the numbers that users see. An undo state keeps its own, so that a printed command outlasts a pull. */
  numbered(): Map<number, Code> {
    const numbers = new Map<number, Code>();
    const add = (code: Code, from: number): number => {
      let number = from;
      while (numbers.has(number)) number++;
      numbers.set(number, code);
      return number;
    };
    for (const code of this.undos) add(code, code.undo ?? 1);
    let last = 0;
    for (const code of this.states) last = add(code, last + 1);
    return new Map([...numbers].toSorted(([a], [b]) => a - b));
  }

  numberOf({ hash }: Code): number {
    return [...this.numbered()].find(([, code]) => code.hash === hash)?.[0] ?? 0;
  }

  private inOrder(codes: readonly Code[]): Code[] {
    const places = new Map<string, { code: Code; messages: number; depth: number }>();
    // A record is named by a hash of its parents' names, so there is no cycle.
    const waiting = codes.toReversed();
    for (let code = waiting.pop(); code; code = waiting.pop()) {
      const unplaced = parentsOf(code).flatMap((hash) => (places.has(hash) ? [] : (this.get(hash) ?? [])));
      if (unplaced.length > 0) {
        waiting.push(code, ...unplaced);
        continue;
      }
      const parents = parentsOf(code).flatMap((hash) => places.get(hash) ?? []);
      places.set(code.hash, {
        code,
        messages: Math.max(this.messagesAt(code.snapshot), ...parents.map(({ messages }) => messages)),
        depth: Math.max(0, ...parents.map(({ depth }) => depth + 1)),
      });
    }
    return [...places.values()]
      .toSorted(
        (a, b) => a.messages - b.messages || a.depth - b.depth || compareText(a.code.hash, b.code.hash),
      )
      .map(({ code }) => code);
  }
}
