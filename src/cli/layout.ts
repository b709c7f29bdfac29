// Fits text to the width of a terminal.
import stringWidth from 'fast-string-width';
import wrapAnsi from 'wrap-ansi';

const isNarrow = (text: string): boolean => /^[ -~\xa0-\u02ff…]*$/.test(text);

/** How many cells of a terminal a text takes. Colour codes take none. */
export const widthOf = (text: string): number => (isNarrow(text) ? text.length : stringWidth(text));

/** Plain text, cut with an ellipsis if it is wider. */
export function fit(text: string, width: number, keepEnd = false): string {
  if (widthOf(text) <= width) return text;
  const kept = (keepEnd ? [...text].toReversed() : [...text]).slice(0, Math.max(0, width - 1));
  while (kept.length > 0 && widthOf(kept.join('')) >= width) kept.pop();
  if (width < 1) return '';
  return keepEnd ? `…${kept.toReversed().join('')}` : `${kept.join('')}…`;
}

export interface Column {
  right?: boolean;
  /** Cut at the start, as suits a path. */
  keepEnd?: boolean;
  /** The most that it may take. */
  max?: number;
  /** Columns with this give up width, down to so many cells, when the table is too wide. */
  min?: number;
  paint?: (text: string) => string;
}

/** Aligns rows of plain one-line text. Columns with nothing in them are left out. */
export function table(rows: string[][], columns: Column[], width = Infinity): string[] {
  const sized = columns
    .map((column, index) => {
      const widest = rows.reduce((most, row) => Math.max(most, widthOf(row[index] ?? '')), 0);
      return { ...column, index, size: Math.min(widest, column.max ?? Infinity) };
    })
    .filter(({ size }) => size > 0);
  for (let excess = sized.reduce((sum, { size }) => sum + size + 2, -2) - width; excess > 0; excess--) {
    const [slackest] = sized
      .filter(({ size, min = size }) => size > min)
      .toSorted((a, b) => b.size / (b.min ?? 1) - a.size / (a.min ?? 1));
    if (!slackest) break;
    slackest.size--;
  }
  return rows.map((row) =>
    sized
      .map(({ index, size, right, keepEnd, paint = String }) => {
        const text = fit(row[index] ?? '', size, keepEnd);
        const padding = ' '.repeat(size - widthOf(text));
        return right ? padding + paint(text) : paint(text) + padding;
      })
      .join('  ')
      .trimEnd(),
  );
}

/** The indent and bullet of a list item. */
const BULLET = /^ *(?:[-*] |\d+\. )?/;

/** Breaks a line between words. Later lines hang under the text of a list item, or under what follows `label`. */
export function wrap(line: string, width: number, label = ''): string[] {
  if (widthOf(label + line) <= width || line.startsWith('|')) return [label + line];
  const lead = label + (BULLET.exec(line)?.[0] ?? '');
  const lines = wrapAnsi(line.slice(lead.length - label.length), Math.max(1, width - widthOf(lead))).split(
    '\n',
  );
  return lines.map((each, index) => (index === 0 ? lead : ' '.repeat(widthOf(lead))) + each);
}

/** Fits a message to a terminal. A command at its end is never broken, so that it can be copied. */
export function wrapMessage(message: string, width = Infinity, label = ''): string {
  const wrapLine = (line: string, index: number): string[] => {
    const lead = index === 0 ? label : '';
    const [, words, command] = /^(.*?:) ((?:dx|git|gh|npm|claude) .*)$/.exec(line) ?? [];
    if (!words || !command || widthOf(lead + line) <= width) return wrap(line, width, lead);
    const lines = wrap(words, width, lead);
    const last = `${lines.at(-1)} ${command}`;
    return widthOf(last) <= width
      ? [...lines.slice(0, -1), last]
      : [...lines, `${' '.repeat(widthOf(lead) || 2)}${command}`];
  };
  return message.split('\n').flatMap(wrapLine).join('\n');
}
