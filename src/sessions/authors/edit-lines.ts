// An edit in any of the agents' forms, as the lines that it added, kept and removed.
import { diffArrays } from 'diff';
import type { FileEdit } from '../../conversation/events.js';
import { GAP, KeyCounts, keyOf, keysOf } from './keys.js';

export interface EditLines {
  /** What it left in the file, with the lines around. */
  keys: string[];
  /** For each key, `+` if the edit added that line and a space if it was there. */
  marks: string;
  removed: string[];
  /** Where it may have replaced only a part of a line. */
  swaps?: [before: string, after: string][];
  /** Set if it wrote a whole file: `new` if there was none, `blind` if what the file held is not known. */
  whole?: 'new' | 'blind';
}

type Marked = [mark: string, key: string];

const GAP_LINE: Marked = [' ', GAP];

/** A line that is both removed and added was only moved or indented. */
function linesOf(marked: Marked[]): EditLines {
  const keysMarked = (wanted: string): string[] =>
    marked.flatMap(([mark, key]) => (mark === wanted ? key : []));
  const added = keysMarked('+');
  const removed = keysMarked('-');
  const isRewrapped = added.join('') === removed.join('');
  const before = new KeyCounts(removed);
  const after = new KeyCounts(added);
  const left = marked.filter(([mark]) => mark !== '-');
  return {
    keys: left.map(([, key]) => key),
    marks: left
      .map(([mark, key]) => (mark === '+' && !isRewrapped && !before.take(key) ? '+' : ' '))
      .join(''),
    removed: isRewrapped ? [] : removed.filter((key) => !after.take(key)),
  };
}

function patchLines(patch: string): Marked[] {
  return patch.split('\n').flatMap((line): Marked[] => {
    if (line.startsWith('@')) return [GAP_LINE];
    const key = /^[-+ ]/.test(line) && keyOf(line.slice(1));
    return key ? [[line.charAt(0), key]] : [];
  });
}

function replacedLines(before: string[], after: string[]): Marked[] {
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return [
    GAP_LINE,
    ...before.slice(head, before.length - tail).map((key): Marked => ['-', key]),
    ...after.map((key, index): Marked => [index < head || index >= after.length - tail ? ' ' : '+', key]),
  ];
}

/** Past so many changed lines a diff takes long. */
const MOST_CHANGES = 1000;

/** What a file gained over some earlier texts of it, which may be only parts. */
export function changedLines(before: string[], after: string): EditLines {
  const [fullest = [], ...others] = before.map(keysOf).toSorted((a, b) => b.length - a.length);
  const keys = keysOf(after);
  const changes = fullest.length > 0 ? diffArrays(fullest, keys, { maxEditLength: MOST_CHANGES }) : undefined;
  const marked = changes?.flatMap(({ added, removed, value }) =>
    value.map((key): Marked => [added ? '+' : removed ? '-' : ' ', key]),
  );
  const seen = new Set(others.flat());
  for (const key of fullest) seen.delete(key);
  const lines = marked ? [GAP_LINE, ...marked] : replacedLines(fullest, keys);
  return linesOf(lines.map(([mark, key]) => [mark === '+' && seen.has(key) ? ' ' : mark, key]));
}

/** The numbers that the agents' tools put before the lines of a file. */
const LINE_NUMBER = /^(?:<content>)? *\d+(?:→|\t|[:|.] ?)/gm;
const REMEMBERED = 4;

/** What a session has read and written of one file, which tells the lines that an edit changed from those it repeats. */
export class KnownFile {
  /** Newest first. Each may be only a part of the file. */
  private texts: { text: string; isNumbered?: boolean }[] = [];

  read(text: string): void {
    this.texts = [{ text, isNumbered: true }, ...this.texts.slice(0, REMEMBERED)];
  }

  apply({ patch, replacements = [], isNew }: FileEdit): EditLines {
    if (patch !== undefined) {
      this.texts = [{ text: patch.replace(/^[-@].*\n?|^./gm, '') }, ...this.texts];
      return linesOf(patchLines(patch));
    }
    const [first] = replacements;
    if (first?.before === '' && replacements.length === 1) return this.overwrite(first.after, !!isNew);
    const swaps: [string, string][] = [];
    const marked = replacements.flatMap((piece) => {
      const [before, after] = [keysOf(piece.before), keysOf(piece.after)];
      for (const end of new Set([0, before.length + after.length > 2 ? -1 : 0])) {
        const [old, now] = [before.at(end), after.at(end)];
        if (old && now && old !== now) swaps.push([old, now]);
      }
      return this.replace(piece.before, piece.after) ?? replacedLines(before, after);
    });
    return { ...linesOf(marked), swaps };
  }

  private plainTexts(): { text: string }[] {
    const numbered = (text: string): boolean => text.slice(0, 2000).search(LINE_NUMBER) !== -1;
    return (this.texts = this.texts.map(({ text, isNumbered }) => ({
      text: isNumbered && numbered(text) ? text.replace(LINE_NUMBER, '') : text,
    })));
  }

  private overwrite(text: string, isNew: boolean): EditLines {
    const known = isNew ? [] : this.plainTexts().map((each) => each.text);
    this.texts = [{ text }];
    return { ...changedLines(known, text), whole: isNew ? 'new' : 'blind' };
  }

  /** With the whole lines in which the piece stands, and one more on each side. */
  private replace(before: string, after: string): Marked[] | undefined {
    const known = before ? this.plainTexts().find(({ text }) => text.includes(before)) : undefined;
    if (!known) return undefined;
    const start = known.text.indexOf(before);
    const head = known.text.slice(0, start);
    const tail = known.text.slice(start + before.length);
    known.text = head + after + tail;
    const lead = head.slice(head.lastIndexOf('\n', head.lastIndexOf('\n') - 1) + 1);
    const rest = tail.split('\n', 2).join('\n');
    return replacedLines(keysOf(lead + before + rest), keysOf(lead + after + rest));
  }
}
