// Finds the stretches that two texts share, also where one of them breaks its lines elsewhere.
import { GAP, hasWords } from './keys.js';

/** Lines of a text, and lines of a source with the same characters. Mostly one of each. */
interface Pair {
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
const MOST_SEEDS = 12;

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

type Seed<Source> = [source: Source, index: number];

export class RunFinder<Source extends { keys: string[] }> {
  private readonly byKey = new Map<string, Seed<Source>[]>();
  private readonly byStart = new Map<string, Seed<Source>[]>();

  /** Runs are found by the lines of the sources for which `isSeed` holds. */
  constructor(sources: Source[], isSeed: (source: Source, index: number) => boolean) {
    const add = (seeds: Map<string, Seed<Source>[]>, name: string, seed: Seed<Source>): void => {
      if (!seeds.get(name)?.push(seed)) seeds.set(name, [seed]);
    };
    for (const source of sources) {
      source.keys.forEach((key, index) => {
        if (!isSeed(source, index) || !hasWords(key)) return;
        const seed: Seed<Source> = [source, index];
        add(this.byKey, key, seed);
        add(this.byStart, startAt(source.keys, index), seed);
      });
    }
  }

  /** Every longest run that pairs a seed with a line for which `isSought` holds. They may overlap. */
  runsIn(
    keys: string[],
    isSought: (index: number) => boolean,
    isWanted: (source: Source) => boolean = () => true,
  ): Run<Source>[] {
    const runs: Run<Source>[] = [];
    const paired = new Map<Source, Set<number>>();
    const follow = (index: number, [source, sourceIndex]: Seed<Source>): void => {
      const known = paired.get(source) ?? new Set();
      if (known.has(sourceIndex * keys.length + index)) return;
      const pairs = pairsFrom(keys, index, source.keys, sourceIndex);
      for (const { lines, sourceLines } of pairs)
        known.add((sourceLines[0] ?? 0) * keys.length + (lines[0] ?? 0));
      paired.set(source, known);
      if (pairs.length > 0) runs.push({ source, pairs });
    };
    keys.forEach((key, index) => {
      if (!isSought(index)) return;
      let room = MOST_SEEDS;
      for (const seed of this.byKey.get(key) ?? []) {
        if (!isWanted(seed[0])) continue;
        follow(index, seed);
        if (--room === 0) return;
      }
      for (const seed of this.byStart.get(startAt(keys, index)) ?? []) {
        const theirs = seed[0].keys[seed[1]] ?? '';
        if (theirs !== key && (theirs.startsWith(key) || key.startsWith(theirs)) && isWanted(seed[0]))
          follow(index, seed);
      }
    });
    return runs;
  }
}
