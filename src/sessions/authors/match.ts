// Decides which edit wrote each line of one change to one file. It is pure; docs/why.md has the rules in words.
import { carriedLines, type KeyedLine } from './carried.js';
import type { Candidate } from './file-edits.js';
import { hasWords, KeyCounts, keyOf, keysOf, weightOf } from './keys.js';
import type { Run, RunFinder } from './runs.js';

/** In characters: lines that no two people write alike by chance, and neighbours that fix a place. */
const TELLING = 40;
const ANCHORING = 12;

/** How long before a commit an edit of an uncertain path may have been made. */
const FAR_MS = 30 * 864e5;

/** Git cuts its times to whole seconds. */
export const SECOND = 1000;

/** In epoch milliseconds. Both are infinite for what is not committed. */
export interface Times {
  authored: number;
  committed: number;
}

export interface Question extends Times {
  lines: KeyedLine[];
  /** The file before the change; empty if it is new. */
  before: Buffer;
  /** Newest first, and a finder over them. */
  edits: Candidate[];
  finder: RunFinder<Candidate>;
}

export interface Matched {
  /** For added and removed lines. */
  authors: Map<KeyedLine, Candidate>;
  /** The added lines that are older than the change, each with the lines that it was. */
  carried: Map<KeyedLine, KeyedLine[]>;
}

/** Added lines, and the same lines as an edit added them. */
interface Claim {
  lines: KeyedLine[];
  sourceLines: number[];
}

interface Evidence {
  edit: Candidate;
  claims: Claim[];
  /** Of the whole run, with the lines around the claimed ones. */
  weight: number;
  /** The claimed lines that the file did not have anywhere before. */
  fresh: KeyedLine[];
  /** Of the lines that the edit found in its file, and that stand beside the claimed ones here too. */
  anchor: number;
}

const keysIn = ({ lines }: Claim): string[] => lines.map(({ key }) => key);

function hasLine(file: Buffer, text: string): boolean {
  const line = Buffer.from(text.trim());
  for (let at = file.indexOf(line); at !== -1; at = file.indexOf(line, at + 1)) {
    const end = file.indexOf(10, at);
    if (
      keyOf(file.toString('utf8', file.lastIndexOf(10, at) + 1, end === -1 ? undefined : end)) === keyOf(text)
    )
      return true;
  }
  return false;
}

class Matcher implements Matched {
  readonly authors = new Map<KeyedLine, Candidate>();
  readonly carried: Matched['carried'];
  private readonly after: KeyedLine[];
  private readonly added: KeyedLine[];
  private readonly removed: KeyedLine[];
  private readonly edits: Set<Candidate>;
  private readonly repeated = new Map<KeyedLine, boolean>();
  /** The keys that the change adds more than once. */
  private readonly doubled = new Set<string>();
  private fileAfter: string[] | undefined;

  constructor(private readonly question: Question) {
    const { lines, edits } = question;
    this.carried = carriedLines(lines);
    const sources = new Set([...this.carried.values()].flat());
    this.after = lines.filter(({ sign, key }) => sign !== '-' && key);
    this.added = lines.filter((line) => line.sign === '+' && !this.carried.has(line));
    this.removed = lines.filter((line) => line.sign === '-' && !sources.has(line));
    this.edits = new Set(edits.filter((edit) => this.isInTime(edit)));
  }

  match(): Matched {
    if (this.edits.size === 0) return this;
    const seen = new Set<string>();
    for (const { key } of this.added) (seen.has(key) ? this.doubled : seen).add(key);
    this.matchRuns();
    this.matchSwaps();
    this.matchRemovals();
    this.matchNeighbours();
    return this;
  }

  private isInTime({ at, isFar, whole, keys }: Candidate): boolean {
    const { authored, committed } = this.question;
    if (
      at !== undefined &&
      (at >= committed + SECOND || (isFar && at < Math.min(authored, Date.now()) - FAR_MS))
    )
      return false;
    if (whole !== 'blind' || (at ?? Infinity) < authored || authored === Infinity) return true;
    // It may have gone into the commit, or have come later and repeated the commit's lines. Then it has more lines.
    const file = this.keysAfter();
    if (at !== undefined && at < authored + SECOND) return keys.length <= file.length + 1;
    const held = new Set(file);
    return keys.every((key) => !hasWords(key) || held.has(key));
  }

  private keysAfter(): string[] {
    if (this.fileAfter) return this.fileAfter;
    const keysSigned = (wanted: string): string[] =>
      this.question.lines.flatMap(({ sign, key }) => (sign === wanted && key ? key : []));
    const removed = new KeyCounts(keysSigned('-'));
    return (this.fileAfter = [
      ...keysOf(this.question.before.toString()).filter((key) => !removed.take(key)),
      ...keysSigned('+'),
    ]);
  }

  /** True if the edit added that line, and its session had not removed it again. */
  private wrote({ keys, marks, undone }: Candidate, index: number): boolean {
    return marks[index] === '+' && (undone.get(keys[index] ?? '') ?? Infinity) >= this.question.authored;
  }

  private isFresh(line: KeyedLine): boolean {
    if (!hasWords(line.key)) return false;
    if (!this.repeated.has(line)) this.repeated.set(line, hasLine(this.question.before, line.text));
    return !this.repeated.get(line);
  }

  private evidenceOf({ source: edit, pairs }: Run<Candidate>): Evidence {
    const evidence: Evidence = { edit, claims: [], weight: 0, fresh: [], anchor: 0 };
    for (const { lines: indexes, sourceLines } of pairs) {
      const all = indexes.flatMap((index) => this.after[index] ?? []);
      const weight = weightOf(all.map(({ key }) => key));
      const lines = all.filter((line) => line.sign === '+' && !this.carried.has(line));
      evidence.weight += weight;
      if (sourceLines.every((index) => edit.marks[index] !== '+')) evidence.anchor += weight;
      else if (lines.length > 0 && sourceLines.some((index) => this.wrote(edit, index))) {
        evidence.claims.push({ lines, sourceLines });
        evidence.fresh.push(...lines.filter((line) => this.isFresh(line)));
      }
    }
    return evidence;
  }

  private weightWritten(edit: Candidate): number {
    return weightOf(edit.keys.filter((_key, index) => this.wrote(edit, index)));
  }

  /** The runs that count, which are none unless the edit went into this change at all. */
  private believedOf(edit: Candidate, runs: Evidence[]): Evidence[] {
    const written = this.weightWritten(edit);
    const fresh = [...new Set(runs.flatMap((run) => run.fresh.map(({ key }) => key)))];
    const weight = weightOf(fresh);
    const claimed = weightOf(runs.flatMap(({ claims }) => claims.flatMap(keysIn)));
    const isMost = weight > 0 && weight * 2 >= written;
    const isTelling = weight >= (fresh.length > 1 ? TELLING : TELLING * 1.5);
    const isInPlace = runs.some((run) => run.fresh.length > 0 && run.weight - weight >= ANCHORING);
    const isAnchored = (claimed > 0 || written === 0) && runs.some(({ anchor }) => anchor >= ANCHORING);
    const isBelieved = edit.isFar
      ? weight > 0 && (isAnchored || (isMost && weight >= TELLING))
      : isMost || isTelling || isInPlace || isAnchored;
    // Lines that the file has elsewhere too say nothing, unless they are in place or most of the edit came with them.
    const counts = (run: Evidence): boolean =>
      run.fresh.some(({ key }) => !this.doubled.has(key)) ||
      run.anchor >= ANCHORING ||
      weightOf(run.claims.flatMap(keysIn)) * 2 >= written ||
      (run.claims.length > 1 && claimed * 2 >= written);
    return isBelieved ? runs.filter(counts) : [];
  }

  private matchRuns(): void {
    const byEdit = new Map<Candidate, Evidence[]>();
    const keys = this.after.map(({ key }) => key);
    for (const run of this.question.finder.runsIn(keys, (edit) => this.edits.has(edit))) {
      const evidence = this.evidenceOf(run);
      if (evidence.claims.length === 0) continue;
      if (!byEdit.get(run.source)?.push(evidence)) byEdit.set(run.source, [evidence]);
    }
    const believed = [...byEdit].flatMap(([edit, runs]) => this.believedOf(edit, runs));
    const used = new Map<Candidate, Set<number>>();
    for (const { edit, claims } of believed.toSorted((a, b) => this.compare(a, b))) {
      const own = used.get(edit) ?? new Set();
      used.set(edit, own);
      for (const { lines, sourceLines } of claims) {
        if (lines.some((line) => this.authors.has(line)) || sourceLines.some((index) => own.has(index)))
          continue;
        for (const line of lines) this.authors.set(line, edit);
        for (const index of sourceLines) own.add(index);
      }
    }
  }

  /** The better claim first. A blind write repeats what the file held, so of those the first wrote the line. */
  private compare(a: Evidence, b: Evidence): number {
    const isLate = ({ edit }: Evidence): number => Number((edit.at ?? 0) >= this.question.authored + SECOND);
    const isBlind = ({ edit }: Evidence): number => Number(edit.whole === 'blind');
    const newer = (b.edit.at ?? 0) - (a.edit.at ?? 0);
    const isIndirect = ({ edit }: Evidence): number => Number(!!edit.isFromState);
    return (
      isIndirect(a) - isIndirect(b) ||
      isLate(a) - isLate(b) ||
      isBlind(a) - isBlind(b) ||
      (isBlind(a) ? -newer : b.weight - a.weight) ||
      newer
    );
  }

  /** A line is an edit's if undoing the edit's replacement gives a line that the file had. */
  private matchSwaps(): void {
    const swapping = [...this.edits].filter(({ swaps, isFar }) => swaps?.length && !isFar);
    const open = swapping.length > 0 ? this.added.filter((line) => !this.authors.has(line)) : [];
    if (open.length === 0) return;
    const earlier = [...this.edits].flatMap(({ keys }) => keys);
    const known = new Set([...this.removed.map(({ key }) => key), ...earlier]);
    for (const line of open) {
      const { key } = line;
      const formerKey = ({ swaps = [] }: Candidate): string | undefined =>
        swaps
          .filter(([, now]) => key.includes(now))
          .flatMap(([old, now]) => [key.replace(now, () => old), key.replaceAll(now, () => old)])
          .find((was) => known.has(was));
      const edit = swapping.find(formerKey);
      if (!edit || !this.isFresh(line)) continue;
      const was = this.removed.find((each) => each.key === formerKey(edit) && !this.authors.has(each));
      for (const each of was ? [was, line] : [line]) this.authors.set(each, edit);
    }
  }

  private matchRemovals(): void {
    const open = new Map<string, KeyedLine[]>();
    for (const line of this.removed)
      if (hasWords(line.key) && !this.authors.has(line) && !open.get(line.key)?.push(line))
        open.set(line.key, [line]);
    const writers = new Set(this.authors.values());
    for (const edit of open.size > 0 ? new Set([...writers, ...this.edits]) : []) {
      const keys = edit.removed.filter((key) => open.get(key)?.length);
      if (keys.length === 0) continue;
      // An edit whose own lines are not here, or that removed much else, went into some other commit.
      const isThisRemoval =
        !edit.isFar && this.weightWritten(edit) === 0 && weightOf(keys) * 2 >= weightOf(edit.removed);
      for (const key of writers.has(edit) || isThisRemoval ? keys : []) {
        const line = open.get(key)?.shift();
        if (line) this.authors.set(line, edit);
      }
    }
  }

  /** A blank line or a lone `}` goes with the added lines around it, if those all have authors. */
  private matchNeighbours(): void {
    let waiting: KeyedLine[] = [];
    let above: KeyedLine | undefined;
    const settle = (below: KeyedLine | undefined): void => {
      const authors = [above, below].flatMap((line) => (line ? [this.authors.get(line)] : []));
      const [edit] = authors;
      if (edit && authors.every(Boolean)) for (const line of waiting) this.authors.set(line, edit);
      waiting = [];
      above = below;
    };
    for (const [index, line] of this.added.entries()) {
      if (hasWords(line.key)) settle(line);
      else if (!this.authors.has(line)) waiting.push(line);
      if (this.added[index + 1]?.block !== line.block) settle(undefined);
    }
  }
}

export const matchChange = (question: Question): Matched => new Matcher(question).match();
