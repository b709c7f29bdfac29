import type { Depth } from '../conversation/depth.js';
import type { Image } from '../conversation/events.js';
import type { Call, Entry } from '../conversation/model.js';
import { conversationOf, type ReadOptions } from '../sessions/conversation.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { withColoursOnly, withoutEscapes } from '../system/escapes.js';
import { count, oneLine, printable, shortSha, type Style } from '../system/text.js';
import { headingOf } from './heading.js';
import * as words from './wording.js';

export interface Screen extends Pick<ReadOptions, 'matches'> {
  paint: Style;
  /** Breaks a line of prose, which will be indented by so many cells. */
  wrap: (line: string, indent: number) => string[];
  depth: Depth;
}

/** Below the deepest depth, a block is cut to this. */
const SHORT = { lines: 12, characters: 2000 };

/** Foreground colours and weight. Other codes could hide text. */
const SAFE_COLOUR = /(\x1b\[(?:(?:[0-2]?|22|3[0-79]|9[0-7]);?){1,4}m)/;

const indented = (lines: string[], by = '  '): string[] => lines.map((line) => (by + line).trimEnd());

const imageLines = ({ paint }: Screen, images: Image[] = []): string[] =>
  images.map(({ mediaType }) => paint('dim', `(image, ${oneLine(mediaType, 40)})`));

function prose({ paint, wrap }: Screen, text: string, indent: number): string[] {
  let inCode = false;
  return printable(text.trimEnd())
    .split('\n')
    .flatMap((line) => {
      const isFence = /^\s*(```|~~~)/.test(line);
      if (isFence) inCode = !inCode;
      if (isFence || inCode) return [paint(isFence ? 'dim' : 'cyan', line)];
      const bold = line.replace(/\*\*[^*]+\*\*|^#+ .*/g, (marked) => paint('bold', marked));
      return wrap(
        bold.replace(/`[^`]+`/g, (code) => paint('cyan', code)),
        indent,
      );
    });
}

function block({ paint, depth }: Screen, text: string, show: (line: string) => string): string[] {
  const whole = text.trimEnd();
  if (whole === '') return [];
  if (depth === 'everything') return whole.split('\n').map(show);
  const lines = whole.slice(0, SHORT.characters).split('\n', SHORT.lines);
  const rest = whole.slice(lines.join('\n').length);
  const left = rest.includes('\n') ? count(rest.split('\n').length - 1, 'more line') : 'more';
  return [...lines.map(show), ...(rest ? [paint('dim', `… ${left} with --depth everything`)] : [])];
}

function output(screen: Screen, text: string): string[] {
  const isColoured = screen.paint('red', '.') !== '.';
  return block(screen, isColoured ? withColoursOnly(text) : withoutEscapes(text), (line) => {
    const pieces = line.split(SAFE_COLOUR);
    const shown = pieces.map((piece, index) => (index % 2 ? piece : printable(withoutEscapes(piece))));
    return `${screen.paint('dim', '│')} ${shown.join('')}${pieces.length > 1 ? '\x1b[0m' : ''}`;
  });
}

function actionLines(screen: Screen, call: Call, indent: number): string[] {
  const { action } = call;
  const { paint } = screen;
  const changed = (line: string): string =>
    paint(
      line.startsWith('+') ? 'green' : line.startsWith('-') ? 'red' : 'dim',
      printable(line.replace(/\r$/, '')),
    );
  switch (action.type) {
    case 'shell':
      return action.description || words.callSubject(call) !== action.command
        ? block(screen, `$ ${action.command}`, printable)
        : [];
    case 'edit':
      return action.diffs.flatMap(({ path, patch }) =>
        block(screen, action.diffs.length > 1 ? ` ${path}\n${patch}` : patch, changed),
      );
    case 'todos':
      return action.todos.map(({ status, text }) => `${words.TODO_MARKS[status]} ${oneLine(text)}`);
    case 'plan':
      return prose(screen, action.text, indent);
    case 'subagent':
      return call.entries ? [] : prose(screen, action.prompt, indent);
    default:
      return screen.depth === 'everything' ? block(screen, words.inputText(call), printable) : [];
  }
}

function callLines(screen: Screen, call: Call, indent: number): string[] {
  const { paint } = screen;
  const outcome = words.OUTCOMES[call.outcome];
  const look = call.outcome === 'ok' ? 'green' : call.outcome === 'failed' ? 'red' : 'yellow';
  const title = `${paint(look, '●')} ${paint('bold', oneLine(call.tool))} ${words.callSubject(call)}`;
  return [
    outcome ? `${title} ${paint(look, `(${outcome})`)}` : title,
    ...indented([
      ...actionLines(screen, call, indent + 2),
      ...nested(screen, call.entries ?? [], indent + 2, 'Caller'),
      ...(words.hasTellingOutput(call) ? output(screen, call.output) : []),
      ...imageLines(screen, call.images),
    ]),
  ];
}

function entryLines(screen: Screen, entry: Entry, indent: number, user: string): string[] {
  const { paint } = screen;
  const time = paint('dim', entry.at ? words.utcTime(entry.at) : '');
  switch (entry.kind) {
    case 'prompt': {
      const lines = [
        `${paint('bold', user)}  ${time}`,
        ...prose(screen, entry.text, indent + 2),
        ...imageLines(screen, entry.images),
      ];
      return indented(lines, `${paint('blue', '▌')} `);
    }
    case 'reply':
      return prose(screen, entry.text, indent);
    case 'thinking':
      return [paint('dim', 'Thinking'), ...indented(prose(screen, entry.text, indent + 2))];
    case 'tools': {
      const lines = entry.calls.flatMap((call) => callLines(screen, call, indent));
      return entry.calls.length > 1
        ? [paint('dim', `${entry.calls.length} calls in parallel`), ...lines]
        : lines;
    }
    case 'notice': {
      const label = `─ ${words.TOPICS[entry.topic]}`;
      return /\n|^.{200}/.test(entry.text)
        ? [paint('dim', label), ...indented(output(screen, entry.text))]
        : [paint('dim', `${label}: ${oneLine(withoutEscapes(entry.text))}`)];
    }
    case 'commit':
      return [
        `${paint('yellow', `◆ commit ${shortSha(entry.sha)}`)} ${paint('bold', oneLine(entry.subject))}${paint('dim', words.matchNote(entry))}`,
      ];
    default: {
      const label = `─ ${words.ASIDES[entry.reason]}, ${count(entry.entries.length, 'entry', 'entries')}`;
      return screen.depth === 'everything'
        ? [paint('dim', label), ...nested(screen, entry.entries, indent, user)]
        : [paint('dim', `${label}, shown with --depth everything`)];
    }
  }
}

function nested(screen: Screen, entries: Entry[], indent: number, user: string): string[] {
  const lines = entries.flatMap((entry) => ['', ...entryLines(screen, entry, indent + 2, user)]);
  return indented(lines.slice(1), `${screen.paint('dim', '┆')} `);
}

export async function* terminalText(
  session: Session,
  head: Head | undefined,
  screen: Screen,
): AsyncGenerator<string> {
  const { paint, depth } = screen;
  const heading = await headingOf(session, head);
  const { entries, totals } = await conversationOf(session, head, { depth, matches: screen.matches });
  yield `${paint('bold', oneLine(heading.name ?? heading.title))}\n`;
  yield `${paint('yellow', heading.id)}  ${paint('dim', words.headingLine(heading))}\n`;
  if (heading.sharedBy) yield `${paint('magenta', `Shared by ${oneLine(heading.sharedBy, 80)}`)}\n`;
  for await (const entry of entries)
    yield `\n${entryLines(screen, entry, 0, heading.sharedBy ? 'User' : 'You').join('\n')}\n`;
  const sums = await totals();
  for (const line of [words.totalsLine(sums), words.skippedNote(sums)])
    if (line) yield `\n${paint('dim', line)}\n`;
}
