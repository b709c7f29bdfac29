// The form in which text and queries are compared: one line, with no case and no accents.

const NOT_ASCII = /[^\0-\x7f]/gu;

/** Letters that Unicode does not take apart, and the quotes that keyboards lack. */
const PLAIN: Readonly<Record<string, string>> = {
  ø: 'o', ł: 'l', đ: 'd', æ: 'ae', œ: 'oe', '‘': "'", '’': "'", '“': '"', '”': '"',
}; // prettier-ignore

const folded = new Map<string, string>();

function foldCharacter(character: string): string {
  let plain = folded.get(character);
  if (plain === undefined) {
    // Only the accents of Latin, Greek and Cyrillic go: in other scripts a mark makes another letter.
    const bare = character.normalize('NFKD').replace(/[\u0300-\u036f\s]/g, '');
    // By way of capitals, ß becomes ss and a final sigma an ordinary one.
    const lower = bare.toLowerCase().toUpperCase().toLowerCase().normalize('NFC');
    folded.set(character, (plain = PLAIN[lower] ?? lower));
  }
  return plain;
}

/** One line with no control characters, so that a phrase is found across a line break. */
export function flatten(text: string): string {
  return text
    .replace(/[\s\0-\x1f]{2,}|[^\S ]|[\0-\x1f]/g, ' ')
    .trim()
    .normalize('NFC');
}

/** Takes flattened text. */
export const fold = (flat: string): string => flat.replace(NOT_ASCII, foldCharacter).toLowerCase();

/** Turns an index in `fold(flat)` into one in `flat`. An `end` inside a character takes all of it. */
export function unfoldIndex(flat: string, index: number, side: 'start' | 'end'): number {
  let shift = 0;
  for (const { 0: character, index: at } of flat.matchAll(NOT_ASCII)) {
    const from = at - shift;
    const length = foldCharacter(character).length;
    if (index <= from) break;
    if (index < from + length) return side === 'start' ? at : at + character.length;
    shift += character.length - length;
  }
  return index + shift;
}

/** Quotes make a phrase only in pairs around whole words. Anywhere else they are text, like all punctuation. */
const TERM = /(?<!\S)"([^"]+)"(?!\S)|\S+/g;

const unique = (terms: string[]): string[] =>
  [...new Set(terms.map((term) => fold(flatten(term))))].filter(Boolean);

/** The folded words and quoted phrases of a query. A passage must hold them all. */
export const termsOf = (query: string): string[] =>
  unique([...query.matchAll(TERM)].map(([word, phrase]) => phrase ?? word));

/**
 * The ways to read a command line, to be tried in turn. The shell has removed its quotes, so an argument with spaces
 * is a phrase. Alone, it may also be several words that a script passed as one.
 */
export function readingsOf(words: string[]): string[][] {
  const hasPhrase = (word: string): boolean => [...word.matchAll(TERM)].some(([, phrase]) => phrase);
  const asTyped = unique(words.flatMap((word) => (hasPhrase(word) ? termsOf(word) : [word])));
  const apart = termsOf(words.join(' '));
  return words.length === 1 && apart.length > asTyped.length ? [asTyped, apart] : [asTyped];
}
