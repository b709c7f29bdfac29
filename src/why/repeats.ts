// A diff cannot tell one `}` or `return null;` from the next, and so neither can `git blame`.
// Such a line is known by the lines above it.
import type { Edit } from '../sessions/authors/edit-index.js';
import { GAP, hasWords, keyOf, weightOf } from '../sessions/authors/keys.js';

/** How far above a line others are looked for. */
const REACH = 300;

/** So many repeated lines in a row, of so many characters, are known by themselves. */
const LONG_LINES = 4;
const LONG = 60;

export interface Surroundings {
  /** The keys from the nearest line above that stands in the file only once, down to the line itself. */
  keys: string[];
  /** The keys of the next few lines, as far as they are repeated ones too. */
  below: string[];
  /** The numbers of that line, and of the nearest such line that opens a block around it. */
  above: number | undefined;
  opening: number | undefined;
}

const indentOf = (text = ''): number => text.search(/\S/);

/** For the lines among `numbers` that have no words or stand in the file more than once. */
export function repeatsIn(texts: string[], numbers: number[]): Map<number, Surroundings> {
  const keys = texts.map(keyOf);
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  const isUnique = keys.map((key) => counts.get(key) === 1 && hasWords(key));
  const repeats = new Map<number, Surroundings>();
  for (const number of numbers) {
    const key = keys[number - 1];
    if (!key || isUnique[number - 1]) continue;
    const depth = indentOf(texts[number - 1]) + Number(/^[)\]}]/.test(key));
    const next = keys.slice(number, number + LONG_LINES);
    const end = next.findIndex((_key, index) => isUnique[number + index]);
    const below = next.slice(0, end === -1 ? undefined : end).filter(Boolean);
    const found: Surroundings = { keys: [key], below, above: undefined, opening: undefined };
    for (let other = number - 1; other >= Math.max(1, number - REACH) && !found.opening; other--) {
      if (!found.above && keys[other - 1]) found.keys.unshift(keys[other - 1] ?? '');
      if (!isUnique[other - 1]) continue;
      found.above ??= other;
      if (depth === 0 || indentOf(texts[other - 1]) < depth) found.opening = other;
    }
    repeats.set(number, found);
  }
  return repeats;
}

const joined = new WeakMap<Edit, { text: string; marks: string }>();

/** True if the edit has these lines one after another, however they are broken, and added the last. */
export function addedAfter(edit: Edit, keys: string[]): boolean {
  const { text, marks } = joined.get(edit) ?? {
    text: GAP + edit.keys.join(''),
    marks: ` ${edit.keys.map((key, index) => edit.marks.charAt(index).repeat(key.length)).join('')}`,
  };
  joined.set(edit, { text, marks });
  const wanted = keys.join('');
  for (let at = text.indexOf(wanted); at !== -1; at = text.indexOf(wanted, at + 1))
    if (marks[at + wanted.length - 1] === '+') return true;
  return false;
}

/** True if the edit has the line within a stretch of repeated lines that is too long to be mistaken. */
function addedWithin(edit: Edit, keys: string[], below: string[]): boolean {
  const around = [...keys.slice(1), ...below];
  const own = keys.length - 2;
  for (let start = own; start >= 0 && own - start < LONG_LINES; start--) {
    const stretch = around.slice(start, start + LONG_LINES);
    if (stretch.length === LONG_LINES && weightOf(stretch) >= LONG && addedAfter(edit, stretch)) return true;
  }
  return false;
}

/** True unless the edit shows the line in another place. It may show few lines above it, or only a part of it. */
export function mayHaveAdded(edit: Edit, { keys, below }: Surroundings): boolean {
  const key = keys.at(-1) ?? '';
  return (
    addedAfter(edit, keys) ||
    addedWithin(edit, keys, below) ||
    keys.some((_key, index) => addedAfter(edit, [GAP, ...keys.slice(index)])) ||
    (!edit.keys.includes(key) && !!edit.swaps?.some(([, now]) => key.includes(now)))
  );
}
