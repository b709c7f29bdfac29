import { Command } from '@commander-js/extra-typings';
import { PARTLY_DONE } from '../../system/errors.js';
import { count, oneLine, shortId, shortSha } from '../../system/text.js';
import { ago } from '../../system/time.js';
import { type Reason, reasonJson, why } from '../../why/why.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import type { Printed, Terminal } from '../terminal.js';

const MOST_TURNS = 8;

function reasonLines(
  { style, host }: Terminal,
  { row, commit, subject, attribution, match, linkedCommit, turns }: Reason,
): Printed[] {
  const id = shortId(row.id);
  const cautions = [
    attribution === 'recent' &&
      'A guess: the commit was not made by the agent, and this was the latest session then.',
    match === 'patch-id' &&
      `Matched by patch id: the session made the same change as ${shortSha(linkedCommit)}.`,
  ];
  return [
    `${style('yellow', shortSha(commit))} ${style('bold', oneLine(subject))}`,
    style(
      'dim',
      `Session ${id} · ${oneLine(row.name ?? row.title, 50)} · ${row.agent} on ${oneLine(row.machine)}`,
    ),
    ...cautions.map((caution) => caution && style('magenta', caution)),
    ...turns
      .slice(0, MOST_TURNS)
      .flatMap(({ prompt, at, reply, editedFile, rewound }): Printed[] => [
        '',
        [
          style('cyan', '  You    '),
          `${oneLine(prompt, 400)} ${style('dim', [at && `(${ago(at, host.now())})`, editedFile && '(edited this file)', rewound && '(rewound later)'].filter(Boolean).join(' '))}`.trimEnd(),
        ],
        !!reply && [style('dim', '  Agent  '), oneLine(reply, 400)],
      ]),
    ...(turns.length > MOST_TURNS
      ? ['', style('dim', `  And ${count(turns.length - MOST_TURNS, 'more turn')}; --json has them all.`)]
      : []),
    '',
    `${style('dim', 'Read on:')} dx show ${id}   ${style('dim', 'Resume there:')} dx resume ${id} --at ${shortSha(commit)}`,
  ];
}

export const command: Define = (ctx, terminal) =>
  new Command('why')
    .description('Show the turns that produced a commit, a file or a line')
    .argument('<target>', 'A commit, a file, or file:line')
    .addOption(jsonOption)
    .action(async (target, { json }) => {
      const { reasons, unexplained, uncommitted, more } = await why(ctx, target);
      if (json) terminal.json(reasons.map(reasonJson));
      else
        terminal.print(
          ...reasons.flatMap((reason, index) => [index > 0 && '', ...reasonLines(terminal, reason)]),
        );

      const { report } = terminal;
      for (const { row, unreadable } of reasons.filter((reason) => reason.unreadable)) {
        report.warn(`Left out the turns of ${shortId(row.id)}: ${unreadable}`);
        terminal.exitCode = PARTLY_DONE;
      }
      if (uncommitted)
        report.note(
          `${reasons.length + unexplained.length > 0 ? 'Some of it is' : 'That is'} not committed yet, so no session is linked to it; try: dx search`,
        );
      if (unexplained.length > 0) {
        const which =
          unexplained.length > 3 ? count(unexplained.length, 'commit') : unexplained.map(shortSha).join(', ');
        report.note(
          `No session is linked to ${which}. If an agent made it, dx import or dx sync pull may bring the session.`,
        );
      }
      if (more) report.note('Older commits changed this file too; ask about one line with file:line.');
    });
