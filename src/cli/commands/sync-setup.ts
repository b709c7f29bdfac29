import { Command } from '@commander-js/extra-typings';
import { keyPath } from '../../sync/keys.js';
import { chooseTarget } from '../../sync/open-target.js';
import { setUp } from '../../sync/setup.js';
import { sync } from '../../sync/sync.js';
import { UsageError } from '../../system/errors.js';
import { printable, shellWord } from '../../system/text.js';
import type { Define } from '../commands.js';
import { jsonOption } from '../options.js';
import { resultLines, TARGET, warnOfUndone } from '../sync-report.js';
import {
  askForTarget,
  encryptionRequest,
  encryptOption,
  keyFileOption,
  NO_TARGET,
  noEncryptOption,
} from '../target-questions.js';

export const setupCommand: Define = (ctx, terminal) =>
  new Command('setup')
    .description('Choose where sessions go; with gh, a private GitHub repo')
    .argument('[target]', TARGET)
    .addOption(encryptOption)
    .addOption(noEncryptOption)
    .addOption(keyFileOption)
    .addOption(jsonOption)
    .action(async (target, { encrypt, keyFile, json }) => {
      const request = encryptionRequest(ctx, { encrypt, keyFile });
      const { host, report } = ctx;
      const isSet = !!(await ctx.settings()).sync;
      const named = target ?? (isSet ? undefined : await askForTarget(ctx));
      if (named === undefined && !isSet)
        throw new UsageError(`${NO_TARGET}; name a private git repo or a folder: dx sync setup <target>`);
      const spec = await chooseTarget(ctx, named);
      const { encrypted, isNewKey, converted, pulled } = await setUp(ctx, spec, request);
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
          !(await ctx.settings()).autoSync && 'Sync now with dx sync, or at every turn after: dx setup',
        );
      }
      warnOfUndone(terminal, result);
    });
