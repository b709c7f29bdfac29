// Puts foreign text in a Markdown document so that it cannot end its block, add HTML or load an image.
import MarkdownIt from 'markdown-it';
import { oneLine, printable } from '../system/text.js';

const permissive = new MarkdownIt({ html: true });
const blocks = new MarkdownIt({ html: false });
blocks.core.ruler.enableOnly(['normalize', 'block']);

export const plain = (text: string): string => oneLine(text).replace(/[\\`*_[\]<>&|~#]/g, '\\$&');

export function fenced(text: string, language = ''): string {
  const longest = (text.match(/`{3,}/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}${language}\n${printable(text).replace(/\n$/, '')}\n${fence}`;
}

export const quoted = (markdown: string): string =>
  markdown
    .split('\n')
    .map((line) => (line ? `> ${line}` : '>'))
    .join('\n');

/** The group is the start of a tag or an image. Escapes, and in the second code spans, are passed over. */
const ANYWHERE = /(<(?=[a-z/!?])|(?<=!)\[)|\\./gi;
const OUTSIDE_CODE = new RegExp(`${ANYWHERE.source}|(?<!\`)(\`+)(?!\`).{1,2000}?(?<!\`)\\2(?!\`)`, 'gi');

const hasMarkup = (markdown: string): boolean =>
  /<|!\[/.test(markdown) &&
  permissive
    .parse(markdown, {})
    .flatMap((token) => token.children ?? token)
    .some(({ type }) => type === 'image' || type.startsWith('html_'));

/** Anything longer was pasted, and parsing it takes a hundred times its size in memory. */
const LONGEST_PROSE = 1_000_000;

/** Text that is Markdown already. */
export function prose(text: string): string {
  if (text.length > LONGEST_PROSE) return fenced(text, 'text');
  const source = printable(text).trimEnd();
  if (!/<|!\[|```|~~~/.test(source)) return source;
  const lines = source.split('\n');
  const isCode = new Uint8Array(lines.length);
  let closing = '';
  // One more paragraph is swallowed only by a fence that was left open.
  for (const { type, map, markup, level } of blocks.parse(`${source}\n\n.`, {})) {
    if (!map || (type !== 'fence' && type !== 'code_block')) continue;
    isCode.fill(1, map[0], map[1]);
    if (level === 0 && map[1] > lines.length + 1) closing = `\n${markup}`;
  }
  const escaped = (pattern: RegExp): string =>
    lines
      .map((line, index) =>
        isCode[index]
          ? line
          : line.replace(pattern, (match, start?: string) => (start ? `\\${start}` : match)),
      )
      .join('\n') + closing;
  // A code span that runs over lines or table cells hides where code really is. Then nothing is spared.
  const gently = escaped(OUTSIDE_CODE);
  return hasMarkup(gently) ? escaped(ANYWHERE) : gently;
}
