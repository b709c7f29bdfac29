// The lines that a change shows as added, but only reformatted or moved.
import type { ChangedLine } from '../../git/changes.js';
import { GAP, keyOf, weightOf } from './keys.js';
import { RunFinder } from './runs.js';

/** Shorter text that leaves one place and turns up in another may be chance. */
const MOVED = 40;

export interface KeyedLine extends ChangedLine {
  key: string;
  /** Changed lines with no unchanged one between them have the same. */
  block: number;
}

export function keyed(lines: ChangedLine[]): KeyedLine[] {
  let block = 0;
  return lines.map(({ sign, text, number }) => {
    const key = sign === '@' ? GAP : keyOf(text);
    if (sign === '@' || (sign === ' ' && /\w/.test(key))) block++;
    return { sign, text, number, key, block };
  });
}

/** Each added line that was there before, with the removed lines that it was. */
export function carriedLines(lines: KeyedLine[]): Map<KeyedLine, KeyedLine[]> {
  const carried = new Map<KeyedLine, KeyedLine[]>();
  if (!lines.some(({ sign }) => sign === '-')) return carried;
  const before = lines.filter(({ sign, key }) => sign !== '+' && key);
  const after = lines.filter(({ sign, key }) => sign !== '-' && key);
  const keys = after.map(({ key }) => key);
  const finder = new RunFinder(
    [{ keys: before.map(({ key }) => key) }],
    (_, index) => before[index]?.sign === '-',
  );
  const runs = finder
    .runsIn(keys, (index) => after[index]?.sign === '+')
    .map(({ pairs }) => ({
      weight: weightOf(pairs.flatMap((pair) => pair.lines.map((index) => keys[index] ?? ''))),
      pairs: pairs.map((pair) => ({
        added: pair.lines.flatMap((index) => (after[index]?.sign === '+' ? after[index] : [])),
        removed: pair.sourceLines.flatMap((index) => (before[index]?.sign === '-' ? before[index] : [])),
      })),
    }));
  const taken = new Set<KeyedLine>();
  for (const { weight, pairs } of runs.toSorted((a, b) => b.weight - a.weight)) {
    for (const { added, removed } of pairs) {
      const [first] = removed;
      if (!first || taken.has(first) || added.some((line) => carried.has(line))) continue;
      if (weight < MOVED && first.block !== added[0]?.block) continue;
      for (const line of added) carried.set(line, removed);
      if (added.length > 0) taken.add(first);
    }
  }
  return carried;
}
