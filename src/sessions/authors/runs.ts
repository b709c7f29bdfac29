// Finds the stretches that two texts share, also where one of them breaks its lines elsewhere.
import { GAP, hasWords } from './keys.js';

/** Lines of a text, and lines of a source with the same characters. Mostly one of each. */
export interface Pair {
  lines: number[];
  sourceLines: number[];
}

export interface Run<Source> {
  source: Source;
  pairs: Pair[];
}

/** Lines that were joined or split are found by so many of their first characters. */
const START = 10;

/** A line that is this common starts no more runs. It can still be within one. */
const MOST_SEEDS = 64;

function startAt(keys: string[], index: number): string {
  let start = '';
  for (let at = index; start.length < START && at < keys.length; at++) start += keys[at];
  return start.slice(0, START);
}

/** The fewest lines from these two on that end together. */
function pairAt(keys: string[], from: number, source: string[], sourceFrom: number): Pair | undefined {
  const pair = { lines: [from], sourceLines: [sourceFrom] };
  let ours = keys[from];
  let theirs = source[sourceFrom];
  while (ours && theirs && ours !== GAP) {
    if (ours === theirs) return pair;
    if (theirs.startsWith(ours)) {
      theirs = theirs.slice(ours.length);
      ours = keys[from + pair.lines.length];
      pair.lines.push(from + pair.lines.length);
    } else if (ours.startsWith(theirs)) {
      ours = ours.slice(theirs.length);
      theirs = source[sourceFrom + pair.sourceLines.length];
      pair.sourceLines.push(sourceFrom + pair.sourceLines.length);
    } else break;
  }
  return undefined;
}

function pairsFrom(keys: string[], from: number, source: string[], sourceFrom: number): Pair[] {
  const pairs: Pair[] = [];
  let at = from;
  let sourceAt = sourceFrom;
  for (let pair; (pair = pairAt(keys, at, source, sourceAt)); pairs.push(pair)) {
    at += pair.lines.length;
    sourceAt += pair.sourceLines.length;
  }
  for (let back = 1; pairs.length > 0; back++) {
    const key = keys[from - back];
    if (!key || key === GAP || key !== source[sourceFrom - back]) break;
    pairs.unshift({ lines: [from - back], sourceLines: [sourceFrom - back] });
  }
  return pairs;
}

export class RunFinder<Source extends { keys: string[] }> {
  private readonly seeds = new Map<string, [Source, number][]>();

  constructor(sources: Source[]) {
    for (const source of sources) {
      for (const [index, key] of source.keys.entries()) {
        if (!hasWords(key)) continue;
        this.add(key, source, index);
        this.add(` ${startAt(source.keys, index)}`, source, index);
      }
    }
  }

  /** Every longest run that has a line with words in it. They may overlap. */
  runsIn(keys: string[], isWanted: (source: Source) => boolean = () => true): Run<Source>[] {
    const runs: Run<Source>[] = [];
    const paired = new Map<Source, Set<number>>();
    for (const [index, key] of keys.entries()) {
      const seeds = this.seeds.get(key) ?? [];
      const starts = this.seeds.get(` ${startAt(keys, index)}`) ?? [];
      let room = MOST_SEEDS;
      for (const [source, sourceIndex] of [seeds, starts].flat()) {
        const theirs = source.keys[sourceIndex] ?? '';
        if (!(theirs.startsWith(key) || key.startsWith(theirs)) || !isWanted(source)) continue;
        if (room-- === 0) break;
        const known = paired.get(source) ?? new Set();
        if (known.has(sourceIndex * keys.length + index)) continue;
        const pairs = pairsFrom(keys, index, source.keys, sourceIndex);
        for (const {
          lines: [line = 0],
          sourceLines: [sourceLine = 0],
        } of pairs)
          known.add(sourceLine * keys.length + line);
        paired.set(source, known);
        if (pairs.length > 0) runs.push({ source, pairs });
      }
    }
    return runs;
  }

  private add(seed: string, source: Source, index: number): void {
    const known = this.seeds.get(seed);
    if (known) known.push([source, index]);
    else this.seeds.set(seed, [[source, index]]);
  }
}
