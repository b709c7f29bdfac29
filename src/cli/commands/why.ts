import { Command, Option } from '@commander-js/extra-typings';
import { linesIn, type Work } from '../../sessions/authors/shares.js';
import type { Row } from '../../store/rows.js';
import { PARTLY_DONE } from '../../system/errors.js';
import { count, dotted, oneLine, printable, shortId, shortSha } from '../../system/text.js';
import { ago } from '../../system/time.js';
import { accountsOf, largest, named } from '../../why/accounts.js';
import type { ToldTurn } from '../../why/turns.js';
import { type Answer, type Reason, why } from '../../why/why.js';
import { basisOf, bothEnds, reasonJson } from '../../why/wording.js';
import type { Define } from '../commands.js';
import { fit } from '../layout.js';
import { jsonOption } from '../options.js';
import type { Printed, Terminal } from '../terminal.js';

const MOST_REASONS = 5;
const MOST_TURNS = 8;
const MOST_EDIT_LINES = 10;
const INDENT = ' '.repeat(9);

function editLines({ style, width = 200 }: Terminal, { edit, path, lines, focus }: Work): Printed[] {
  const start = Math.max(0, Math.min((focus ? lines.indexOf(focus) : 0) - 3, lines.length - MOST_EDIT_LINES));
  const shown = lines.slice(start, start + MOST_EDIT_LINES);
  const more = lines.length - shown.length;
  return [
    [style('dim', '  Edit   '), `${oneLine(path)} ${style('dim', `(${oneLine(edit.tool, 40)})`)}`],
    ...shown.map(({ sign, text }): Printed => {
      const line = fit(
        printable(`${sign} ${text.slice(0, 1000).trimEnd().replaceAll('\t', '  ')}`),
        width - INDENT.length,
      );
      return [INDENT, style(sign === '+' ? 'green' : 'red', line)];
    }),
    more > 0 && [INDENT, style('dim', `… ${count(more, 'more line')}`)],
  ];
}

function turnLines(terminal: Terminal, turn: ToldTurn, kind: Answer['kind'], showsEdit: boolean): Printed[] {
  const { style, host } = terminal;
  const { prompt, at, reply, proposal, works, committed, rewound } = turn;
  const wrote =
    kind === 'file'
      ? 'edited this file'
      : `${count(linesIn(works), 'line')} in ${named(works.map(({ path }) => oneLine(path)))}`;
  const notes = [
    at && ago(at, host.now()),
    works.length > 0 && wrote,
    committed && 'committed',
    rewound && 'rewound later',
  ];
  const [work] = showsEdit ? works : [];
  return [
    '',
    !!proposal && [style('dim', '  Agent  '), oneLine(bothEnds(proposal, 400))],
    [
      style('cyan', '  You    '),
      `${oneLine(prompt, 400)} ${style('dim', notes.flatMap((note) => (note ? `(${note})` : [])).join(' '))}`.trimEnd(),
    ],
    kind !== 'range' && !!reply && [style('dim', '  Agent  '), oneLine(reply, 400)],
    ...(work ? editLines(terminal, work) : []),
  ];
}

const sessionLine = (row: Row): string =>
  dotted(
    `Session ${shortId(row.id)}`,
    oneLine(row.name ?? row.title, 50),
    `${row.agent}, last on ${row.machine}`,
  );

const moreTurns = ({ style }: Terminal, { length }: ToldTurn[]): Printed[] =>
  length > MOST_TURNS
    ? ['', style('dim', `  And ${count(length - MOST_TURNS, 'more turn')}; --json has them all.`)]
    : [];

function reasonLines(terminal: Terminal, reason: Reason, { kind, reasons }: Answer): Printed[] {
  const { style } = terminal;
  const { row, commit, subject, author, lines } = reason;
  const id = shortId(row.id);
  const turns = reason.turns.filter(({ works, committed }) => lines === 0 || works.length > 0 || committed);
  const isByAgent = reasons.some(
    (each) => each.commit === commit && each.turns.some(({ committed }) => committed),
  );
  const resume = commit ? `   ${style('dim', 'Resume there:')} dx resume ${id} --at ${shortSha(commit)}` : '';
  return [
    commit
      ? `${style('yellow', shortSha(commit))} ${style('bold', oneLine(subject ?? ''))}`
      : style('yellow', 'Not committed yet'),
    style('dim', sessionLine(row)),
    style(lines > 0 ? 'dim' : 'magenta', basisOf(reason)),
    ...turns.slice(0, MOST_TURNS).flatMap((turn, index) => turnLines(terminal, turn, kind, index < 2)),
    ...moreTurns(terminal, turns),
    '',
    lines > 0 &&
      !isByAgent &&
      !!author &&
      style('dim', `Committed by ${oneLine(author, 60)}, in no saved turn.`),
    `${style('dim', 'Read on:')} dx show ${id}${resume}`,
  ];
}

function rangeLines(terminal: Terminal, { reasons }: Answer): Printed[][] {
  const { style } = terminal;
  return accountsOf(reasons).map(({ row, lines, commits, turns }) => [
    style('bold', sessionLine(row)),
    `${style('dim', lines > 0 ? `Its edits match ${count(lines, 'line')} of` : 'It only committed')} ${style('yellow', named(commits.map(shortSha)))}`,
    ...largest(turns, MOST_TURNS).flatMap((turn) => turnLines(terminal, turn, 'range', false)),
    ...moreTurns(terminal, turns),
  ]);
}

function printAnswer(terminal: Terminal, answer: Answer): void {
  const { kind, reasons } = answer;
  const sections =
    kind === 'range'
      ? rangeLines(terminal, answer)
      : reasons.slice(0, MOST_REASONS).map((reason) => reasonLines(terminal, reason, answer));
  terminal.print(...sections.flatMap((section, index) => [index > 0 && '', ...section]));
  if (kind !== 'range' && reasons.length > MOST_REASONS)
    terminal.report.note(
      `Left out ${count(reasons.length - MOST_REASONS, 'smaller answer')}; ${kind === 'file' ? 'see dx blame, or ask about file:line' : '--json has them all'}.`,
    );
}

function sayWhatIsUnknown(
  { report }: Terminal,
  { kind, reasons, commits, unexplained, uncommitted }: Answer,
): void {
  if (kind === 'range' && commits.length === 0) report.note('That range has no commits.');
  if (uncommitted)
    report.note(
      `${reasons.length + unexplained.length > 0 ? 'Some of it is' : 'That is'} not committed yet, and no saved edit wrote it. If an agent just did, save its session with: dx snap`,
    );
  if (unexplained.length === 0) return;
  const which =
    unexplained.length > 3 ? count(unexplained.length, 'commit') : unexplained.map(shortSha).join(', ');
  report.note(
    `No session is linked to ${which}, and no saved edit matches. If an agent wrote it, dx import or dx sync pull may bring the session.`,
  );
}

export const command: Define = (ctx, terminal) =>
  new Command('why')
    .description('Show the turns that wrote a commit, a range, a file or a line')
    .argument('<target>', 'A commit, a range such as main..HEAD, a file, or file:line')
    .addOption(
      new Option('--format <format>', 'md is masked, and fit for a pull request')
        .choices(['text', 'md'])
        .conflicts('json'),
    )
    .addOption(jsonOption)
    .action(async (target, { format, json }) => {
      const answer = await why(ctx, target);
      if (json) terminal.json(answer.reasons.map(reasonJson));
      else if (format === 'md') terminal.write(await (await import('../../why/review.js')).reviewOf(answer));
      else printAnswer(terminal, answer);
      sayWhatIsUnknown(terminal, answer);
      if (answer.unreadable.length > 0) terminal.exitCode = PARTLY_DONE;
    });
