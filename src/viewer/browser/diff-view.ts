import type { LineCounts } from '../../conversation/model.js';
import { printable } from '../../system/text.js';
import { el } from './dom.js';
import { codeLines, languageOf } from './highlight.js';
import { textRanges } from './text-ranges.js';

export function changeView(changes: LineCounts[]): HTMLElement {
  const sum = (field: 'added' | 'removed'): number => changes.reduce((total, each) => total + each[field], 0);
  return el(
    'span',
    'change',
    el('span', 'plus', `+${sum('added')}`),
    ' ',
    el('span', 'minus', `−${sum('removed')}`),
  );
}

/** Marks the words in which a line differs from its replacement, unless that is most of it. */
function markChange(before: HTMLElement, after: HTMLElement): void {
  const [old = [], now = []] = [before, after].map(({ textContent }) => textContent.match(/\w+|\W/gu) ?? []);
  const shorter = Math.min(old.length, now.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && old[head] === now[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const [start, kept] = [old.slice(0, head), old.slice(old.length - tail)].map(
    (words) => words.join('').length,
  );
  if (start === undefined || kept === undefined || head + tail < shorter / 3) return;
  for (const line of [before, after]) {
    const end = line.textContent.length - kept;
    const [range] = start < end ? textRanges(line, [[start, end]]) : [];
    range?.insertNode(el('mark', '', range.extractContents()));
  }
}

function hunkView(hunk: string, language: string): HTMLElement {
  const all = hunk.replace(/\n$/, '').split('\n');
  const lines = hunk.startsWith('@@') ? all.slice(1) : all;
  const [, oldStart, newStart] = /^@@ -(\d+)\S* \+(\d+)/.exec(hunk) ?? [];
  let oldNumber = Number(oldStart);
  let newNumber = Number(newStart);
  const code = codeLines(
    lines.map((line) => line.slice(1)),
    language,
  );
  const signs = lines.map((line) => line[0] ?? ' ').join('');
  for (const { 1: removed = '', 2: added = '', index } of signs.matchAll(/(-+)(\+*)/g)) {
    if (removed.length !== added.length) continue;
    code.slice(index, index + removed.length).forEach((before, step) => {
      const after = code[index + removed.length + step];
      if (after) markChange(before, after);
    });
  }
  const rows = lines.map((line, index) => {
    const sign = line[0] ?? ' ';
    const inOld = sign === ' ' || sign === '-';
    const inNew = sign === ' ' || sign === '+';
    const numbers = {
      'data-old': inOld ? `${oldNumber++ || ''}` : '',
      'data-new': inNew ? `${newNumber++ || ''}` : '',
    };
    const kind = sign === '+' ? 'ins' : sign === '-' ? 'del' : 'div';
    return el(kind, { class: 'line', ...numbers }, code[index]);
  });
  return el('div', oldStart ? 'hunk numbered' : 'hunk', ...rows);
}

export function diffView(patch: string, path: string): HTMLElement {
  const hunks = printable(patch).split(/^(?=@@)/m);
  return el('div', 'diff', ...hunks.map((hunk) => hunkView(hunk, languageOf(path))));
}
