// What a shell command's own text says that it writes or commits. Nothing is run, and nothing is expanded.
import { posix } from 'node:path';
import type { FileEdit } from './events.js';

interface SimpleCommand {
  words: string[];
  /** Its here-document. */
  input?: string;
  output?: { path: string; appends: boolean };
  /** True if it reads what the command before it prints. */
  isPiped?: boolean;
}

const LONGEST = 500_000;
const HERE_DOCUMENT = /<<-?[ \t]*\\?(['"]?)(\w+)\1([^\n]*)\n(?:([^]*?)\n)??[ \t]*\2(?=\n|\)|$)/g;
const TOKEN = /\d?>[>&|]?|<+|&&|\|\||[;&|\n()]|(?:'[^']*'|"(?:\\[^]|[^"\\])*"|\\[^]|[^\s;&|<>()'"\\])+/g;
const QUOTED = /'([^']*)'|"((?:\\[^]|[^"\\])*)"|\\([^])/g;

function commandsIn(script: string): SimpleCommand[] {
  if (script.length > LONGEST) return [];
  // Each here-document becomes its number between two NULs, as it may hold any quotes.
  const documents: string[] = [];
  const flat = script
    .replace(HERE_DOCUMENT, (_all, _quote, _end, rest: string, text = '') => {
      return `<< \0${documents.push(`${text}\n`) - 1}\0${rest}`;
    })
    .replace(/\$\(\s*cat\s*<< (\0\d+\0)\s*\)/g, '$1')
    .replaceAll('\\\n', ' ');
  const wordOf = (token: string): string =>
    token
      .replace(QUOTED, (_all, single?: string, double?: string, escaped?: string) => {
        return single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? '';
      })
      .replace(/\0(\d+)\0/g, (_all, number: string) => documents[Number(number)] ?? '');

  let command: SimpleCommand = { words: [] };
  const commands = [command];
  let operator = '';
  for (const token of flat.match(TOKEN) ?? []) {
    if (/^(\d?>|<)/.test(token)) {
      operator = token;
      continue;
    }
    if (/^[;&|\n()]/.test(token)) commands.push((command = { words: [], isPiped: token === '|' }));
    else if (operator === '') command.words.push(wordOf(token));
    else if (operator.startsWith('<<')) command.input = wordOf(token);
    else if (/^1?>[>|]?$/.test(operator))
      command.output = { path: wordOf(token), appends: operator.endsWith('>>') };
    operator = '';
  }
  return commands;
}

const withEscapes = (text: string): string => text.replaceAll('\\n', '\n').replaceAll('\\t', '\t');

function printedBy({ words: [program, ...args], input }: SimpleCommand): string | undefined {
  if (program === 'cat') return args.length === 0 ? input : undefined;
  if (program === 'echo') {
    const hasFlags = /^-[neE]+$/.test(args[0] ?? '');
    const text = args.slice(Number(hasFlags)).join(' ');
    return `${hasFlags && args[0]?.includes('e') ? withEscapes(text) : text}\n`;
  }
  if (program !== 'printf') return undefined;
  const [format = '', ...values] = args.filter((arg) => arg !== '--').map(withEscapes);
  let text = '';
  do text += format.replace(/%[sdb%]/g, (mark) => (mark === '%%' ? '%' : (values.shift() ?? '')));
  while (values.length > 0 && /%[sdb]/.test(format.replaceAll('%%', '')));
  return text;
}

/** `sed -i` with patterns that are plain text. */
function substitutions(args: string[]): FileEdit[] {
  const scripts = args.map((arg) => /^\d*s([/|#@])(.+?)(?<!\\)\1(.*?)(?<!\\)\1g?$/.exec(arg));
  const plain = (text = ''): string => text.replace(/^\^|\$$/g, '').replace(/\\(\W)/g, '$1');
  const replacements = scripts.flatMap((script) =>
    script ? [{ before: plain(script[2]), after: withEscapes(plain(script[3])) }] : [],
  );
  const isInPlace = args.some((arg) => /^(-\w*i|--in-place)/.test(arg)) && replacements.length > 0;
  const paths = isInPlace ? args.filter((arg, index) => /^[^-]/.test(arg) && !scripts[index]) : [];
  return paths.map((path) => ({ path, replacements }));
}

const written = (path: string, text: string, appends: boolean): FileEdit =>
  appends
    ? { path, patch: `@@\n${text.replace(/\n$/, '').replace(/^/gm, '+')}` }
    : { path, replacements: [{ before: '', after: text }] };

/** The edits that a script spells out. Relative paths start at the folder in which it started. */
export function editsIn(script: string): FileEdit[] {
  if (!/\b(cat|echo|printf|tee|sed)\b/.test(script)) return [];
  const edits: FileEdit[] = [];
  let folder = '';
  let piped: string | undefined;
  const located = (path: string): string => (/^(\/|\w:)/.test(path) ? path : posix.join(folder, path));
  for (const command of commandsIn(script)) {
    const [program, ...args] = command.words;
    const text = program === 'tee' && command.isPiped ? piped : (printedBy(command) ?? command.input);
    const own = program === 'sed' ? substitutions(args) : [];
    piped = printedBy(command);
    if (program === 'cd') folder = located(args[0] ?? '');
    if (piped !== undefined && command.output)
      own.push(written(command.output.path, piped, command.output.appends));
    if (program === 'tee' && text !== undefined)
      for (const path of args.filter((arg) => !arg.startsWith('-')))
        own.push(written(path, text, args.includes('-a')));
    for (const edit of own) if (edit.path !== '/dev/null') edits.push({ ...edit, path: located(edit.path) });
  }
  return edits;
}

export const mayCommit = (script: string): boolean => /\bgit\b[^\n|;&]*\s(commit|revert)\b/.test(script);

function valueOf(words: string[], flag: RegExp): string | undefined {
  for (const [index, word] of words.entries()) {
    const found = flag.exec(word);
    if (found) return word.slice(found[0].length) || words[index + 1];
  }
  return undefined;
}

function subjectOf({ words, input }: SimpleCommand): string | undefined {
  if (words[0] === 'gh' && words[1] === 'pr') return valueOf(words, /^(-t$|--title=?)/);
  if (!words.includes('git') || !words.includes('commit')) return undefined;
  const message = valueOf(words.slice(words.indexOf('commit')), /^(-[aqnsv]*m|--message=?)/) ?? input;
  // Git joins the lines of the first paragraph.
  return message?.trim().split(/\n\s*\n/)[0];
}

/** The subjects that a script gives to commits, and to pull requests, whose titles a host gives to their squashes. */
export function subjectsIn(script: string): string[] {
  if (!mayCommit(script) && !script.includes('gh pr ')) return [];
  return commandsIn(script).flatMap((command) => subjectOf(command)?.replace(/\s+/g, ' ') || []);
}
