// A file, tinted by the sessions that wrote it. `#L12` chooses a line.
import { count, oneLine, printable } from '../../system/text.js';
import type { BlameData } from '../page-data.js';
import { tintOf, turnView } from './blame-turn-view.js';
import { button, el, labelled } from './dom.js';
import { codeLines, languageOf } from './highlight.js';
import type { Shortcut } from './keys.js';
import { restoreTheme, topBar } from './top-bar.js';

/** The browser lays out only the blocks that are in view. */
const BLOCK = 200;

const data: BlameData = JSON.parse(document.getElementById('data-blame')?.textContent ?? '');
const turnIndexes = data.lines.map(([, , edit]) => data.edits[edit]?.turn ?? -1);
const turnAt = (index: number): BlameData['turns'][number] | undefined =>
  data.turns[turnIndexes[index] ?? -1];
const startsRun = (index: number): boolean =>
  turnIndexes[index] !== turnIndexes[index - 1] ||
  (!turnAt(index) && data.lines[index]?.[1] !== data.lines[index - 1]?.[1]);

const textAt = (index: number): string => printable(data.lines[index]?.[0] ?? '').trim();

function labelAt(index: number): string {
  const turn = turnAt(index);
  if (turn) return oneLine(turn.prompt.slice(0, 300), 120);
  return oneLine(data.commits[data.lines[index]?.[1] ?? -1]?.author ?? 'Not committed yet');
}

const rows: HTMLElement[] = [];
const blocks: HTMLElement[] = [];
for (let start = 0; start < data.lines.length; start += BLOCK) {
  const texts = data.lines.slice(start, start + BLOCK).map(([text]) => printable(text));
  const own = codeLines(texts, languageOf(data.path)).map((code, step) => {
    const index = start + step;
    const look = `row ${tintOf(turnAt(index)?.session)} ${startsRun(index) ? 'starts' : ''}`;
    const label = el('span', 'who', startsRun(index) && labelAt(index));
    const row = el('div', look, label, el('span', 'number', String(data.first + index)), code);
    row.addEventListener('click', () => choose(index));
    return row;
  });
  rows.push(...own);
  blocks.push(el('div', own.length === BLOCK ? 'block' : '', ...own));
}

const panel = el('aside', { 'aria-label': 'The turn that wrote the line', 'aria-live': 'polite' });
let chosen = -1;

function choose(index: number, block?: ScrollLogicalPosition): void {
  if (!rows[index]) return;
  chosen = index;
  for (const [each, row] of rows.entries()) {
    row.classList.toggle('chosen', each === index);
    row.classList.toggle('same', !!turnAt(index) && turnAt(each) === turnAt(index));
  }
  const close = button({ class: 'close', ...labelled('Close') }, () => panel.classList.remove('open'), '×');
  panel.replaceChildren(el('div', '', close, ...turnView(data, index)));
  panel.classList.add('open');
  panel.scrollTo(0, 0);
  // A long edit is scrolled to the chosen line.
  const line = [...panel.querySelectorAll('ins')].find(
    ({ textContent }) => textContent.trim() === textAt(index),
  );
  line?.closest('.scrolling')?.scrollTo(0, line.offsetTop - 60);
  history.replaceState(history.state, '', `#L${data.first + index}`);
  if (block) rows[index].scrollIntoView({ block });
}

/** The start of the next run that fits, from the chosen line on and round the end. */
function chooseRun(step: 1 | -1, fits: (index: number) => boolean): void {
  for (let distance = 1; distance <= rows.length; distance++) {
    const index = (chosen + step * distance + 2 * rows.length) % rows.length;
    if (startsRun(index) && fits(index)) return choose(index, 'center');
  }
  return undefined;
}

const chooseFromAddress = (): void =>
  choose(Number(/^#L(\d+)$/.exec(location.hash)?.[1]) - data.first, 'center');

const legend = data.sessions.map(({ title, lines }, session) =>
  button(
    { class: `named ${tintOf(session)}`, title: 'Go to its next lines' },
    () => chooseRun(1, (index) => turnAt(index)?.session === session),
    el('span', 'swatch'),
    el('span', 'label', oneLine(title, 120)),
    el('span', 'muted', count(lines, 'line')),
  ),
);
const shortcuts: Shortcut[] = [
  {
    keys: ['j', 'k'],
    does: 'Next or previous line',
    run: (key) => choose(chosen + (key === 'j' ? 1 : -1), 'nearest'),
  },
  {
    keys: [']', '['],
    does: "Next or previous run of an agent's lines",
    run: (key) => chooseRun(key === ']' ? 1 : -1, (index) => !!turnAt(index)),
  },
];
const bar = topBar(
  shortcuts,
  new AbortController().signal,
  el('a', { class: 'brand', href: '../index.html#/' }, 'dx'),
  el('nav', { 'aria-label': 'Pages' }, el('a', { href: '../index.html#/' }, 'Sessions')),
  el('span', 'grow'),
);
const head = el(
  'div',
  'head',
  el('h1', '', oneLine(data.path)),
  el('p', 'muted', data.summary),
  el('div', 'legend', ...legend),
);
panel.append(el('p', 'empty', 'Click a line to see the turn that wrote it.'));

restoreTheme();
document.body.append(bar, el('div', 'blame', el('main', '', head, el('div', 'rows', ...blocks)), panel));
addEventListener('hashchange', chooseFromAddress);
chooseFromAddress();
