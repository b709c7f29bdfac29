import { flatten, fold, unfoldIndex } from './query.js';

export interface Snippet {
  text: string;
  /** Where the terms stand in `text`, in order and apart. */
  marks: [start: number, end: number][];
}

function marksIn(flat: string, terms: string[]): Snippet['marks'] {
  const folded = fold(flat);
  const found: Snippet['marks'] = [];
  for (const term of terms) {
    for (let at = folded.indexOf(term); at !== -1; at = folded.indexOf(term, at + term.length))
      found.push([unfoldIndex(flat, at, 'start'), unfoldIndex(flat, at + term.length, 'end')]);
  }
  const marks: Snippet['marks'] = [];
  for (const [start, end] of found.toSorted(([a], [b]) => a - b)) {
    const last = marks.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else marks.push([start, end]);
  }
  return marks;
}

/** The start of the stretch of folded text that holds the most terms. */
function bestStart(folded: string, terms: string[], reach: number): number {
  const inOrder = folded.indexOf(terms.join(' '));
  if (inOrder !== -1) return inOrder;
  const termsAt = (at: number): number =>
    terms.filter((term) => folded.slice(at, at + reach).includes(term)).length;
  const starts = terms.flatMap((term) => [folded.indexOf(term), folded.lastIndexOf(term)]);
  return starts.toSorted((a, b) => termsAt(b) - termsAt(a) || a - b)[0] ?? 0;
}

/** One line of at most `length` characters around the terms. Undefined if the text lacks one of them. */
export function snippetOf(text: string, terms: string[], length: number): Snippet | undefined {
  const flat = flatten(text);
  const folded = fold(flat);
  if (!terms.every((term) => folded.includes(term))) return undefined;
  const lead = length >> 2;
  const hit = unfoldIndex(flat, bestStart(folded, terms, length - lead), 'start');
  let start = Math.max(0, Math.min(hit - lead, flat.length - length + 1));
  const space = flat.slice(start, hit).indexOf(' ');
  if (start > 0 && space !== -1 && space < 16) start += space + 1;
  const rest = start > 0 ? `…${flat.slice(start, start + length).replace(/^[\udc00-\udfff]/, '')}` : flat;
  const cut = rest.length > length ? `${rest.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…` : rest;
  return { text: cut, marks: marksIn(cut, terms) };
}
