// Reads a command line before commander does: to find the command, suggest one, and settle each option's spelling.
import type { CommandUnknownOpts, Option } from '@commander-js/extra-typings';
import leven from 'leven';
import { UsageError } from '../system/errors.js';
import { oneLine } from '../system/text.js';

/** What other tools call dx's commands. */
const ELSEWHERE: Readonly<Record<string, string>> = {
  ls: 'log', list: 'log', rm: 'drop', remove: 'drop', delete: 'drop', mv: 'rename', save: 'snap', continue: 'resume',
  restore: 'resume', grep: 'search', find: 'search', cat: 'show', view: 'show', fetch: 'sync pull', version: '--version',
}; // prettier-ignore

const pathOf = (command: CommandUnknownOpts): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();

const commandsBelow = ({ commands }: CommandUnknownOpts): CommandUnknownOpts[] => [
  ...commands,
  ...commands.flatMap(commandsBelow),
];

function unknownCommand(parent: CommandUnknownOpts, word: string): UsageError {
  const lower = word.toLowerCase();
  const distance = (name: string): number =>
    lower.length > 2 && name.startsWith(lower) ? 1 : leven(lower, name);
  const [nearest] = commandsBelow(parent)
    .filter((command) => distance(command.name()) <= (lower.length > 3 ? 2 : 1))
    .toSorted((a, b) => distance(a.name()) - distance(b.name()));
  const meant =
    !parent.parent && Object.hasOwn(ELSEWHERE, lower) ? `dx ${ELSEWHERE[lower]}` : nearest && pathOf(nearest);
  const advice = meant ? `did you mean: ${meant}` : `see: ${pathOf(parent)} --help`;
  return new UsageError(`"${oneLine(word, 60)}" is not a ${pathOf(parent)} command; ${advice}`);
}

export const subcommand = ({ commands }: CommandUnknownOpts, word: string): CommandUnknownOpts | undefined =>
  commands.find((each) => each.name() === word || each.aliases().includes(word));

/**
 * Scripts may spell an option as `--allowSecrets`, `--json=false`, `--json true`, `--no-json` or `-n=5`, which
 * commander would refuse. It would also let an option repeat, and take the next option for a missing value.
 */
export function readWords(
  program: CommandUnknownOpts,
  typed: string[],
): { own: string[]; passedOn: string[] } {
  const own: string[] = [];
  const rest = [...typed];
  const given = new Set<Option>();
  let command = program;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    // After `--` come the agent's words for `resume`, and for the others arguments that may start with a dash.
    if (word === '--')
      return command.name() === 'resume'
        ? { own, passedOn: rest }
        : { own: [...own, word, ...rest], passedOn: [] };
    if (word === '--version') return { own: [word], passedOn: [] };
    if (!word.startsWith('-') && command.commands.length > 0) {
      const below = subcommand(command, word);
      if (!below) throw unknownCommand(command, word);
      command = below;
    }
    const [, negated, written = '', inline] = /^--?(no-)?([a-z][\w-]*)(?:=(.*))?$/is.exec(word) ?? [];
    const name = written.replace(/\B[A-Z]/g, '-$&').toLowerCase();
    const options = command.options.filter(
      (each) => each.name().replace(/^no-/, '') === name || each.short === `-${written}`,
    );
    const [option] = options;
    if (!option) own.push(word);
    else if (option.required || option.optional) {
      const value = inline ?? (/^-\D/.test(rest[0] ?? '') ? undefined : rest.shift());
      if (given.has(option))
        throw new UsageError(`${word.split('=')[0]} was given more than once; keep one.`);
      if (value === undefined && option.required)
        throw new UsageError(`${word} needs a value; see: ${pathOf(command)} --help`);
      given.add(option);
      own.push(...(option.long ? [`${option.long}=${value ?? ''}`] : [`${option.short}`, value ?? '']));
    } else {
      // A search takes any word as text.
      const hasValue = command.name() !== 'search' && /^(true|false)$/.test(rest[0] ?? '');
      const isOn = !negated && (inline ?? (hasValue && rest.shift())) !== 'false';
      own.push(...options.flatMap(({ negate, long = '' }) => (negate === isOn ? [] : [long])));
    }
  }
  if (command === program && !own.some((word) => /^(-h|--help|--version)$/.test(word)))
    throw new UsageError('Name a command; see: dx --help');
  return { own, passedOn: [] };
}
