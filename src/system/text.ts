// Control characters, and the marks that reorder text on screen.
const UNSAFE = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Text that a terminal shows and does not obey. Newlines and tabs stay. */
export function printable(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(UNSAFE, '\uFFFD');
}

/** Printable text on one line, of at most `limit` characters. */
export function oneLine(text: string, limit = Infinity): string {
  const line = printable(text.replace(/\s+/g, ' ').trim());
  return line.length <= limit ? line : `${line.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

/** One word of a POSIX shell command. */
export function shellWord(word: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export const shortSha = (sha: string): string => sha.slice(0, 7);

export function byteSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${'kMG'[power - 1]}B`;
}

/** Orders by code unit, so that every machine agrees whatever its locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/**
 * The start of an id, as dx prints it. Ids that begin with a time (UUID version 7, and those that are
 * no UUID) share their first characters with their neighbours, so they get more.
 */
export function shortId(id: string): string {
  return id.slice(0, /^[0-9a-f]{8}-[0-9a-f]{4}-[^7]/.test(id) ? 8 : 18);
}

/** Text that `oneLine` cut may end in the start of a secret, which no rule would recognise. This drops that word. */
export const withoutCutWord = (text: string): string => text.replace(/[!-~]+…$/, '…');

/** The truthy parts on one line, with a dot between them. */
export const dotted = (...parts: (string | false | null | undefined)[]): string =>
  oneLine(parts.filter(Boolean).join(' · '));

/** `style('dim', text)`. It returns the text as it is unless the stream is a terminal that wants colour. */
export type Style = (
  look: 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'blue' | 'magenta' | 'cyan',
  text: string,
) => string;
