import type { Usage } from '../stats/activity.js';
import { cost, dollars, isUnknown, measureFor } from '../stats/tables.js';
import { short } from '../system/numbers.js';
import { count } from '../system/text.js';

const DAY = 864e5;
const FEWEST_DAYS = 14;
const MOST_DAYS = 180;
const TOP = 18;
const HEIGHT = 150;

/** The next round number whose half is round too. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 1.2, 1.6, 2, 3, 4, 6, 8].find((step) => step * power >= value) ?? 10);
}

/** A column for each calendar day up to the last one. Lengths across are percentages, so the text keeps its size. */
export function dayChart(days: (Usage & { day: string })[]): { title: string; svg: string } {
  const first = Date.parse(days[0]?.day ?? '');
  const last = Date.parse(days.at(-1)?.day ?? '');
  const length = Math.min(MOST_DAYS, Math.max(FEWEST_DAYS, (last - first) / DAY + 1));
  const placeOf = (day: string): number => length - 1 - (last - Date.parse(day)) / DAY;
  const shown = days.filter(({ day }) => placeOf(day) >= 0);
  const measure = measureFor(shown);
  const isCost = shown.some(({ costUSD }) => costUSD);
  const top = roundUp(Math.max(isCost ? 0.02 : 2, ...shown.map(measure)));
  const across = (place: number): string => `${((100 * place) / length).toFixed(3)}%`;

  const columns = shown.map((usage) => {
    const height = Math.max(1, (HEIGHT * measure(usage)) / top);
    const box = `x="${across(placeOf(usage.day) + 0.12)}" width="${across(0.76)}"`;
    const tip = `${usage.day}: ${cost(usage)}, ${isUnknown(usage) ? 'unknown' : short(usage.totalTokens)} tokens, ${count(usage.turns, 'turn')}`;
    return `<rect ${box} y="${(TOP + HEIGHT - height).toFixed(1)}" height="${height.toFixed(1)}" rx="1.5"><title>${tip}</title></rect>`;
  });
  const level = (share: number): number => TOP + HEIGHT * (1 - share);
  const rules = [0, 0.5, 1].map(
    (share) => `<line x1="0" x2="100%" y1="${level(share)}" y2="${level(share)}"/>`,
  );
  const scale = [0.5, 1].map(
    (share) =>
      `<text x="0" y="${level(share) - 5}">${(isCost ? dollars : short)(top * share).replace('.00', '')}</text>`,
  );
  const dates = (['start', 'middle', 'end'] as const).map((anchor, index) => {
    const day = new Date(last - Math.floor(((length - 1) * (2 - index)) / 2) * DAY)
      .toISOString()
      .slice(0, 10);
    return `<text x="${index * 50}%" y="${TOP + HEIGHT + 17}" text-anchor="${anchor}">${day}</text>`;
  });
  const title = `${isCost ? 'Cost' : 'Tokens'} by day${shown.length < days.length ? `, for the last ${length} days` : ''}`;
  const content = [...rules, ...columns, ...scale, ...dates].join('');
  return {
    title,
    svg: `<svg class="chart" height="${TOP + HEIGHT + 22}" role="img" aria-label="${title}">${content}</svg>`,
  };
}
