import hljs from 'highlight.js/lib/common';
import { el } from './dom.js';

/** Some grammars take quadratic time on odd text. */
const MOST_TO_HIGHLIGHT = 30_000;

/** Escaped HTML, or undefined if the code is to stay plain. */
export function highlighted(code: string, language: string): string | undefined {
  if (code.length > MOST_TO_HIGHLIGHT || /^.{2000}/m.test(code) || !hljs.getLanguage(language))
    return undefined;
  return hljs.highlight(code, { language, ignoreIllegals: true }).value;
}

export const languageOf = (path: string): string => /[^./\\]*$/.exec(path)?.[0] ?? '';

export function codeView(code: string, language: string): HTMLElement {
  const view = el('code', '', code);
  const html = highlighted(code, language);
  if (html) view.innerHTML = html;
  return view;
}

/** Highlights lines as one text, so that a comment or string can span several, and gives an element for each. */
export function codeLines(lines: string[], language: string): HTMLElement[] {
  const html = highlighted(lines.join('\n'), language)?.split('\n');
  const open: string[] = [];
  return lines.map((line, index) => {
    const view = el('code', '', line);
    const own = html?.[index];
    if (own === undefined) return view;
    view.innerHTML = open.join('') + own;
    for (const [tag] of own.matchAll(/<[^>]+>/g)) {
      if (tag === '</span>') open.pop();
      else open.push(tag);
    }
    return view;
  });
}
