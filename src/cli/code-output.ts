// Saved states of the code as commands print them.
import { Readable } from 'node:stream';
import type { SavedCode } from '../code/saved-code.js';
import { positionInWords } from '../code/words.js';
import { parentsOf } from '../store/code-history.js';
import type { Code } from '../store/codes.js';
import { oneLine, printable, shortId, shortSha } from '../system/text.js';
import { ago } from '../system/time.js';
import { table } from './layout.js';
import type { Terminal } from './terminal.js';

const numbersOf = ({ history }: SavedCode): Map<string, number> =>
  new Map([...history.numbered()].map(([number, { hash }]) => [hash, number]));

/** Scripts depend on these fields: add, but never rename. */
export function stateJson(code: SavedCode, state: Code, numbers = numbersOf(code)): object {
  const { hash, at, machine, branch, commit, changed, unpushed, leftOut } = state;
  return {
    state: numbers.get(hash),
    at,
    machine,
    branch,
    commit,
    changed,
    tip: code.tips.includes(state),
    parents: parentsOf(state).flatMap((parent) => numbers.get(parent) ?? []),
    unpushed,
    leftOut,
    undo: state.undo !== undefined,
    keptBack: code.history.keptBack.has(hash),
  };
}

function marksOf({ tips, history }: SavedCode, state: Code, numbers: ReadonlyMap<string, number>): string {
  if (state.undo !== undefined) return 'before a restore';
  const parents = parentsOf(state).flatMap((parent) => numbers.get(parent) ?? []);
  const previous = history.states[history.states.indexOf(state) - 1];
  const isInLine = !previous || parents.join() === String(numbers.get(previous.hash));
  return [
    tips.includes(state) && 'tip',
    !isInLine && (parents.length > 0 ? `after ${parents.join(' and ')}` : 'a new start'),
    history.keptBack.has(state.hash) && 'kept back',
  ]
    .filter(Boolean)
    .join(', ');
}

/** Newest first. */
export function printStates(terminal: Terminal, code: SavedCode, json: boolean | undefined): void {
  const { host, style, width, report } = terminal;
  const numbers = numbersOf(code);
  const states = [...code.history.numbered().values()]
    .toReversed()
    .filter((state) => !code.isExact || state === code.state);
  if (json) return terminal.json(states.map((state) => stateJson(code, state, numbers)));
  const id = shortId(code.session.id);
  if (states.length === 0) {
    const position = positionInWords(code.content);
    return report.note(`Session ${id} has no saved state of its own${position && `; it was ${position}`}.`);
  }
  const cells = states.map((state) => [
    String(numbers.get(state.hash)),
    ago(state.at, host.now()),
    oneLine(state.machine),
    oneLine(state.branch ?? ''),
    shortSha(state.commit ?? ''),
    [state.changed > 0 && `${state.changed} changed`, state.unpushed > 0 && `${state.unpushed} unpushed`]
      .filter(Boolean)
      .join(', ') || 'clean',
    marksOf(code, state, numbers),
  ]);
  const dim = (text: string): string => style('dim', text);
  const columns = [
    { right: true, paint: (text: string) => style('yellow', text) },
    { paint: dim },
    { max: 20, min: 6 },
    { max: 28, min: 8, paint: (text: string) => style('green', text) },
    { paint: dim },
    { min: 12 },
    { min: 16, paint: (text: string) => style('magenta', text) },
  ];
  terminal.write(table(cells, columns, width));
  report.note(`Go back to one with: dx code ${id} --state <number> --apply`);
}

/** A pipe gets the very bytes, so that `git apply` can take them. */
export async function printDiff(terminal: Terminal, patch: Buffer): Promise<void> {
  if (patch.length === 0) return terminal.report.note('No file differs.');
  if (terminal.width === undefined) return terminal.stream(Readable.from([patch]));
  const looks = [
    [/^(diff |--- |\+\+\+ )/, 'bold'],
    [/^@@/, 'cyan'],
    [/^\+/, 'green'],
    [/^-/, 'red'],
  ] as const;
  const paint = (line: string): string => {
    const look = looks.find(([start]) => start.test(line))?.[1];
    return look ? terminal.style(look, line) : line;
  };
  terminal.write(printable(patch.toString()).replace(/\n$/, '').split('\n').map(paint));
}
