import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { Command, InvalidArgumentError, Option } from '@commander-js/extra-typings';
import { holdViewer } from '../../cache/limit.js';
import type { LineRange } from '../../git/blame.js';
import type { Context } from '../../sessions/context.js';
import { DxError, PARTLY_DONE } from '../../system/errors.js';
import { count, oneLine, printable, shortId, shortSha } from '../../system/text.js';
import { type Blame, blame, type BlamedLine } from '../../why/blame.js';
import { fileTarget } from '../../why/target.js';
import { blameJson, blameSummary, bothEnds } from '../../why/wording.js';
import type { Define } from '../commands.js';
import { fit, table, widthOf } from '../layout.js';
import { jsonOption } from '../options.js';
import type { Terminal } from '../terminal.js';

const COLOURS = ['cyan', 'green', 'magenta', 'blue', 'red'] as const;
const MOST_SESSIONS = 10;

/** As git reads them: `40,50`, `40,+10`, `40` to the end, and `,50` from the start. */
function parseRange(text: string): LineRange {
  const [all, first, plus, last] = /^(\d*)(?:,(\+?)(\d*))?$/.exec(text) ?? [];
  if (!all || !(first || last)) throw new InvalidArgumentError('It takes lines such as 40,50 or 40,+10.');
  const from = Number(first || 1);
  return [from, last ? Number(last) + (plus ? from - 1 : 0) : Infinity];
}

/** Who wrote a run of lines, and for a prompt that only agrees, to what. */
function labelOf({ writer, commit }: BlamedLine): string {
  if (!writer) return commit ? oneLine(commit.author) : 'Not committed yet';
  const proposal = writer.proposal ? ` ← ${bothEnds(writer.proposal, 200)}` : '';
  return `${shortId(writer.row.id)} ${oneLine(writer.prompt.slice(0, 400) + proposal)}`;
}

function blameLines({ style, width = 160 }: Terminal, { lines, sessions }: Blame): string[] {
  const paintOf =
    (id: string | undefined) =>
    (text: string): string =>
      style(COLOURS[sessions.findIndex(({ row }) => row.id === id) % COLOURS.length] ?? 'dim', text);
  const digits = String(lines.at(-1)?.number).length;
  const room = Math.max(24, Math.min(56, Math.floor(width * 0.36)));
  const body = lines.map((line, index) => {
    const { number, text, commit, writer } = line;
    const above = lines[index - 1];
    const goesOn = above && above.commit === commit && above.writer === writer;
    const label = goesOn ? (writer ? '│' : '') : fit(labelOf(line), room);
    const date = commit?.authoredAt.slice(0, 10) ?? '';
    const origin = (goesOn ? '' : `${commit ? shortSha(commit.sha) : '0000000'} ${date}`).padEnd(18);
    const who = paintOf(writer?.row.id)(label) + ' '.repeat(room - widthOf(label));
    return `${style('yellow', origin)} ${who} ${style('dim', `${String(number).padStart(digits)})`)} ${printable(text)}`;
  });
  const shown = sessions.slice(0, MOST_SESSIONS);
  const rows = shown.map(({ row, lines: own }) => [
    shortId(row.id),
    count(own, 'line'),
    row.agent,
    oneLine(row.name ?? row.title),
  ]);
  const legend = table(rows, [{}, { right: true }, {}, { min: 10, max: 80 }], width - 2);
  return [
    ...body,
    '',
    blameSummary({ lines, sessions }),
    ...legend.map((line, index) => `  ${paintOf(shown[index]?.row.id)(line)}`),
  ];
}

async function openPage(ctx: Context, terminal: Terminal, blamed: Blame): Promise<void> {
  const [{ buildBlamePage }, { openInBrowser }] = await Promise.all([
    import('../../viewer/blame-page.js'),
    import('../../viewer/open-browser.js'),
  ]);
  await holdViewer(ctx.host);
  await buildBlamePage(ctx, blamed, async (page) => {
    terminal.write([printable(page)]);
    if (!(await openInBrowser(ctx.host, page)))
      terminal.report.note(`No browser could be opened. Open ${pathToFileURL(page).href}`);
  });
}

export const command: Define = (ctx, terminal) =>
  new Command('blame')
    .description('Show each line of a file with the session and prompt that wrote it')
    .argument('<file>', 'A file of this repo, committed or not')
    .addOption(new Option('-L <from,to>', 'Only these lines').argParser(parseRange))
    .addOption(new Option('--open', 'Show it as a page in the browser').conflicts('json'))
    .option('--no-pager', 'Print straight out')
    .addOption(jsonOption)
    .action(async (file, { L: range, open, pager, json }) => {
      const blamed = await blame(ctx, await fileTarget(ctx, file, range));
      if (blamed.lines.some(({ text }) => text.includes('\0')))
        throw new DxError(
          `${oneLine(file)} is not text; for its commits' sessions, run: dx why ${oneLine(file)}`,
        );
      if (blamed.unreadable.length > 0) terminal.exitCode = PARTLY_DONE;
      if (json) return terminal.json(blameJson(blamed));
      if (open) return openPage(ctx, terminal, blamed);
      const lines = blameLines(terminal, blamed);
      if (!pager || terminal.width === undefined) return terminal.write(lines);
      const { page } = await import('./show.js');
      return page(terminal, Readable.from([Buffer.from(`${lines.join('\n')}\n`)]));
    });
