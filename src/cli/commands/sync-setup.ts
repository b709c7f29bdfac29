import { resolve } from 'node:path';
import { Command } from '@commander-js/extra-typings';
import { Context } from '../../sessions/context.js';
import { offerGithubRepo } from '../../sync/github.js';
import { keyPath } from '../../sync/keys.js';
import { chooseTarget } from '../../sync/open-target.js';
import { setUp } from '../../sync/setup.js';
import { sync } from '../../sync/sync.js';
import { UsageError } from '../../system/errors.js';
import { printable, shellWord } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import { resultLines, TARGET, warnOfUndone } from '../sync-report.js';

/** Undefined if the settings already name one. */
async function askForTarget(ctx: Context): Promise<string | undefined> {
  if ((await ctx.settings()).sync) return undefined;
  const url = await offerGithubRepo(ctx.host, ctx.report);
  if (url) return url;
  if (!ctx.report.interactive)
    throw new UsageError(
      'No target was given, and gh is not logged in; name a private git repo or a folder: dx sync setup <target>',
    );
  return (await import('../prompts.js')).askForText(
    'Git URL of an empty private repo (or a folder, or user@host:path):',
  );
}

export const setupCommand: Define = (ctx, terminal) =>
  new Command('setup')
    .description('Choose where sessions go; with gh, a private GitHub repo')
    .argument('[target]', TARGET)
    .option('--encrypt', 'Encrypt everything with an age key')
    .option('--no-encrypt', 'Go back to plain text')
    .option('--key-file <file>', 'Encrypt with the key from another machine')
    .addOption(jsonOption)
    .action(async (target, { encrypt, keyFile, json }) => {
      if (encrypt === false && keyFile !== undefined)
        throw new UsageError('--key-file is for encryption; leave out --no-encrypt.');
      if (keyFile === '') throw new UsageError('--key-file needs the path of an age key.');
      const { host, report } = ctx;
      const spec = await chooseTarget(ctx, target ?? (await askForTarget(ctx)));
      const { encrypted, isNewKey, converted, pulled } = await setUp(ctx, spec, {
        encrypt,
        keyFile: keyFile && resolve(host.cwd, keyFile),
      });
      const result = converted
        ? { ...(await sync(ctx, spec, { push: true })), received: pulled.received }
        : pulled;
      if (host.env.DX_SYNC && host.env.DX_SYNC !== spec.location)
        report.warn('DX_SYNC is set, and comes before this target; unset it.');
      if (json)
        terminal.json({ ...result, kind: spec.kind, encrypted, keyFile: encrypted ? keyPath(host) : null });
      else {
        const keyLines = [
          `${isNewKey ? 'Made the key' : 'The key is'} ${printable(keyPath(host))}. Keep a copy: without it nobody can read the target.`,
          `On the next machine, copy that file over and run: dx sync setup ${shellWord(spec.label)} --key-file key.txt`,
        ];
        terminal.print(
          `Sessions sync with ${spec.label} (${spec.kind}, ${encrypted ? 'encrypted' : 'not encrypted'})`,
          ...resultLines(result),
          ...(encrypted && keyFile === undefined ? keyLines : []),
          'Sync now with dx sync, or always with auto_sync=true in ~/.dx/config.',
        );
      }
      warnOfUndone(terminal, result);
    });
