import type { CommandUnknownOpts } from '@commander-js/extra-typings';
import type { Context } from '../sessions/context.js';
import { liveRows } from '../sessions/listing.js';
import { shortId } from '../system/text.js';
import { subcommand } from './words.js';

/** What may follow on a command line whose last word is being typed; only words that need no quoting. */
export async function completions(
  ctx: Context,
  program: CommandUnknownOpts,
  words: string[],
): Promise<string[]> {
  const [current = '', previous = ''] = words.toReversed();
  const command = words.slice(0, -1).reduce((parent, word) => subcommand(parent, word) ?? parent, program);
  const options = command.createHelp().visibleOptions(command);
  const offered = async (): Promise<readonly string[]> => {
    if (current.startsWith('-')) return options.flatMap(({ long }) => long ?? []);
    const option = options.find(({ long, short }) => previous === long || previous === short);
    if (option?.required || option?.optional) return option.argChoices ?? [];
    const [argument] = command.registeredArguments;
    if (argument?.name() === 'ref')
      return (await liveRows(ctx, { limit: 200 })).flatMap(({ id, name }) => [shortId(id), name ?? '']);
    return argument?.argChoices ?? command.commands.map((each) => each.name());
  };
  return [...new Set(await offered())].filter((word) => word.startsWith(current) && /^[\w./-]+$/.test(word));
}
