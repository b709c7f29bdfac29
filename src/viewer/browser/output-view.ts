import Anser from 'anser';
import { printable } from '../../system/text.js';
import { withColoursOnly } from '../../system/escapes.js';
import { el } from './dom.js';

/** By their red, green and blue bits. */
const HUES = ['', 'blue', 'green', 'cyan', 'red', 'magenta', 'yellow', ''];

/** Every colour becomes the nearest of the theme's, so that it is readable in light and dark. */
function hueOf(colour: string | null, exact: string | null): string {
  const named = /^ansi-(?:bright-)?([a-z]+)$/.exec(colour ?? '')?.[1];
  if (named && named !== 'truecolor') return named;
  const cube = Number(/^ansi-palette-(\d+)/.exec(colour ?? '')?.[1]) - 16;
  const channels =
    exact?.split(',').map(Number) ??
    (cube < 216 ? [36, 6, 1].map((step) => Math.floor(cube / step) % 6) : []);
  const middle = (Math.max(...channels) + Math.min(...channels)) / 2;
  return HUES[channels.reduce((bits, channel) => bits * 2 + Number(channel > middle), 0)] ?? '';
}

/** A program's output, in its colours. */
export function outputView(text: string): HTMLElement {
  const view = el('pre', 'output');
  for (const run of Anser.ansiToJson(withColoursOnly(text), { use_classes: true, remove_empty: true })) {
    const hue = hueOf(run.bg, run.bg_truecolor) || hueOf(run.fg, run.fg_truecolor);
    const looks = [hue, run.bg && 'filled', ...run.decorations].filter(Boolean).map((look) => `ansi-${look}`);
    view.append(
      looks.length > 0 ? el('span', looks.join(' '), printable(run.content)) : printable(run.content),
    );
  }
  return view;
}
