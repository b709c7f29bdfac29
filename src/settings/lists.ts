// Lists as people type them: with commas, semicolons or spaces, in brackets, and in straight or curly quotes.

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

/** `a b` may be two repos or one with a space in its name. Taking it both ways excludes no less than was meant. */
export function readNames(value: string): string[] {
  const text = straightened(value);
  const phrases = /(^|[\s,;])["']/.test(text) ? [] : text.split(/[,;]/).map((part) => part.trim());
  return [...new Set([...phrases, ...readList(value)])].filter(Boolean);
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
