// The two ways in which the page holds something back: a fold, and a shortened text.
import { byteSize, count } from '../../system/text.js';
import { button, type Child, el } from './dom.js';
import type { ViewState } from './view-state.js';

/** How much more of a long text one click shows. */
const STEP = 150_000;

/** Its body is made when it first opens. */
export function fold(
  state: ViewState,
  id: string,
  summary: Child[],
  body: () => Child[],
  open = false,
): HTMLElement {
  const details = el('details', '', el('summary', '', ...summary));
  const fill = (): void => {
    if (details.open && details.children.length === 1) details.append(el('div', 'body', ...body()));
  };
  details.open = state.folds.get(id) ?? open;
  fill();
  details.addEventListener('toggle', () => {
    state.folds.set(id, details.open);
    fill();
  });
  return details;
}

/** Where to cut a text: after so many lines, or so many characters. A little more is not worth a click. */
function cutOf(text: string, start: number, lines: number, characters: number): number {
  const piece = text.slice(start, start + characters);
  const all = piece.split('\n');
  if (start + piece.length === text.length && all.length <= lines + 4) return text.length;
  const whole = all.slice(0, Math.min(lines, all.length - 1)).join('\n').length + 1;
  return start + (all.length > lines || whole > characters / 2 ? whole : piece.length);
}

export interface Shortening {
  /** Of the message. */
  id: string;
  /** Tells the texts of one message apart. */
  slot: string;
  lines: number;
  draw: (text: string) => HTMLElement;
}

export function shortened(
  state: ViewState,
  whole: string,
  { id, slot, lines, draw }: Shortening,
): HTMLElement {
  const view = el('div', 'shortened');
  const text = whole.trimEnd();
  const key = `${id} ${slot}`;
  const showFrom = (start: number, end = cutOf(text, start, Infinity, STEP)): void => {
    view.append(draw(text.slice(start, end)));
    if (end >= text.length) return;
    const left = text.length - end;
    const linesLeft = left > STEP ? 0 : text.slice(end).split('\n').length;
    const label =
      linesLeft > 1 ? `Show ${count(linesLeft, 'more line')}` : `Show more (${byteSize(left)} left)`;
    const more = button(
      'more',
      () => (more.remove(), state.expanded.has(key) ? showFrom(end) : expand()),
      label,
    );
    view.append(more);
  };
  const expand = (): void => {
    state.expanded.add(key);
    view.replaceChildren();
    showFrom(0);
  };
  const match = state.found?.id === id ? text.search(state.found.pattern) : -1;
  const preview = cutOf(text, 0, lines, lines * 250);
  if (match > STEP / 2) {
    state.expanded.add(key);
    view.append(button('more', expand, `Show from the start (${byteSize(match)} before)`));
    showFrom(Math.max(match - 1000, text.lastIndexOf('\n', match - 200) + 1));
  } else if (state.expanded.has(key) || (match >= 0 && match + 100 > preview)) expand();
  else showFrom(0, preview);
  return view;
}
