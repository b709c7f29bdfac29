import { byteSize } from '../../src/system/text.js';

export interface Result {
  /** The same at every scale. */
  work: string;
  /** What it was done on, and how large that is in any unit. */
  on: [label: string, size: number];
  unit: 'ms' | 'bytes';
  dx: number;
  baseline?: [name: string, value: number];
  /** Of dx's own process, in bytes. */
  peak?: number;
  target?: [words: string, holds: boolean];
}

function format(value: number, unit: Result['unit']): string {
  if (unit === 'bytes') return byteSize(Math.round(value));
  return value < 1000 ? `${value.toFixed(value < 100 ? 1 : 0)} ms` : `${(value / 1000).toFixed(2)} s`;
}

/** The fields for a target that is a multiple of its baseline. */
export function against(
  dx: number,
  name: string,
  value: number,
  times: number,
): Pick<Result, 'dx' | 'baseline' | 'target'> {
  return { dx, baseline: [name, value], target: [`≤ ${Number(times.toFixed(2))}×`, dx <= value * times] };
}

/** The fields for a target that is a plain limit. */
export function within(
  dx: number,
  limit: number,
  unit: Result['unit'],
): Pick<Result, 'dx' | 'unit' | 'target'> {
  return { dx, unit, target: [`≤ ${format(limit, unit).replace(/\.0+ /, ' ')}`, dx <= limit] };
}

const times = (ratio: number): string => `${ratio.toFixed(ratio < 0.1 ? 3 : 2)}×`;
const verdict = (holds: boolean): string => (holds ? 'yes' : '**no**');
const row = (cells: string[]): string => `| ${cells.join(' | ')} |`;
const heading = (...cells: string[]): string => `${row(cells)}\n${row(cells.map(() => '---'))}`;

export const RESULTS_HEADING = heading(
  'Work',
  'On',
  'dx',
  'Baseline',
  'Ratio',
  'Peak memory',
  'Target',
  'Holds',
);

export function resultLine({ work, on, unit, dx, baseline, peak, target }: Result): string {
  return row([
    work,
    on[0],
    format(dx, unit),
    baseline ? `${baseline[0]}: ${format(baseline[1], unit)}` : '',
    baseline ? times(dx / baseline[1]) : '',
    peak ? byteSize(peak) : '',
    target?.[0] ?? '',
    target ? verdict(target[1]) : '',
  ]);
}

/** Whether each figure, and the memory with it, grew no faster than its job from one scale to the next. */
export function growthTable(smaller: Result[], larger: Result[]): string {
  const lines = larger.flatMap(({ work, on, dx, peak }) => {
    const before = smaller.find((each) => each.work === work);
    if (!before || on[1] <= before.on[1]) return [];
    const job = on[1] / before.on[1];
    const figure = dx / before.dx;
    const memory = peak && before.peak && peak / before.peak;
    return row([
      work,
      times(job),
      times(figure),
      memory ? times(memory) : '',
      verdict(Math.max(figure, memory ?? 0) <= job),
    ]);
  });
  return [heading('Work', 'The job grew', 'The figure grew', 'Memory grew', 'Holds'), ...lines].join('\n');
}
