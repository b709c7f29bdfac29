// Lists as people type them: with commas, semicolons or spaces, in brackets, and in straight or curly quotes.
import { isFolder } from '../system/files.js';

const straightened = (value: string): string =>
  value
    .replace(/[“”„«»]/g, '"')
    .replace(/[‘’`]/g, "'")
    .replace(/[，、；]/g, ',')
    .trim()
    .replace(/^\[(.*)\]$|^\((.*)\)$|^\{(.*)\}$/s, '$1$2$3');

/** A quote opens only at the start of a word, since a name may hold an apostrophe. */
export const readList = (value: string): string[] =>
  [...straightened(value).matchAll(/"([^"]*)"|'([^']*)'|([^\s,;]+)/g)].map((match) =>
    match.slice(1).join(''),
  );

export const HOME = /^(~|\$HOME\b)/;

export const isFolderEntry = (entry: string): boolean =>
  HOME.test(entry) || /^([/\\]|[a-z]:[\\/])/i.test(entry);

/** The entries that some words with no comma or quote between them may stand for. */
function namesIn(phrase: string, home: string | undefined): string[] {
  const words = phrase.split(/\s+/);
  const exists = (end: number): boolean =>
    !!home &&
    isFolder(
      words
        .slice(0, end)
        .join(' ')
        .replace(HOME, () => home)
        .replace(/[\\/]\*$/, ''),
    );
  const end = isFolderEntry(phrase) ? words.findLastIndex((_, at) => at > 0 && exists(at + 1)) + 1 : 0;
  if (end === 0) return [phrase, ...words];
  return [words.slice(0, end).join(' '), ...namesIn(words.slice(end).join(' '), home)];
}

/**
 * `a b` may be two repos or one with a space in its name. Taking it both ways excludes no less than was meant.
 * With `home` given, a folder that exists is taken whole.
 */
export function readNames(value: string, home?: string): string[] {
  const parts = straightened(value).matchAll(/"([^"]*)"|'([^']*)'|([^\s,;]+(?:\s+[^\s,;"'][^\s,;]*)*)/g);
  const names = [...parts].flatMap(([, double, single, bare]) =>
    bare === undefined
      ? [double ?? single ?? '']
      : bare.split(/\s+(?=[~/]|\$HOME|[a-z]:[\\/])/i).flatMap((phrase) => namesIn(phrase, home)),
  );
  return [...new Set(names)].filter(Boolean);
}

/** Why a list of repos cannot be trusted to mean what its writer meant, if it cannot. */
export function flawInNames(value: string): string | undefined {
  const names = readNames(value);
  for (const name of names) {
    if (/^["']|"/.test(name)) return `a quote in ${name} is not closed`;
    if (/^\.\.?([\\/]|$)/.test(name)) return `${name} is relative; start a folder with ~ or /`;
    if (/^(\$(?!HOME\b)|%\w+%|~[^\\/])/.test(name)) return `dx expands only ~ and $HOME, and not ${name}`;
    if (/^[!^]|\$$|[?|[\]{}<>=]|\.[*+]$/.test(name)) return `in ${name}, only * stands for other text`;
  }
  return undefined;
}

/** A name as one entry of a list. A `*` takes the place of whatever would be read as the list's own syntax. */
export const asListEntry = (name: string): string =>
  name.replace(/^[!$%^.(]+|[$)]$|\.[*+]$|[\s,;#"'`?|[\]{}<>=“”„«»‘’，、；]+/g, '*');
