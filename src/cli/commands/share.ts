import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { Command } from '@commander-js/extra-typings';
import { writeOut } from '../../export/write-out.js';
import { resolveRef } from '../../sessions/refs.js';
import { shareSession } from '../../share/share.js';
import { commitSlug } from '../../store/state.js';
import { UsageError } from '../../system/errors.js';
import { byteSize, printable, shellWord } from '../../system/text.js';
import { lastPart } from '../../system/paths.js';
import type { Define } from '../commands.js';
import { headOption, jsonOption, REF } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('share')
    .description('Write a session as one masked file that a browser reads and dx imports')
    .argument('<ref>', REF)
    .option('-o, --output <file>', 'The file to write; by default one here, named for the session')
    .option('--code', 'Add its uncommitted changes and unpushed commits')
    .addOption(headOption)
    .addOption(jsonOption)
    .action(async (ref, { output, code, head, json }) => {
      const { host, report } = terminal;
      const isStdout = output === '-' || output === '/dev/stdout';
      if (output !== undefined && /(^|[\\/])$/.test(output))
        throw new UsageError(`"${output}" names no file; give -o the name of one.`);
      if (isStdout && json)
        throw new UsageError('The file and --json cannot both go to stdout; give -o a name.');
      const row = await resolveRef(ctx, ref);
      const { content, ...shared } = await shareSession(ctx, row.id, { head, code });
      if (row.hasCode && !code) report.note('It has unfinished work, which goes along only with --code.');
      if (isStdout) return terminal.stream(Readable.from(content));

      const name = `${commitSlug({ subject: shared.title, sha: shared.importsAs.replace(/^ses_/, '') })}.html`;
      const path = resolve(host.cwd, output ?? name);
      await writeOut(path, Readable.from(content), report);
      const bytes = content.reduce((sum, { length }) => sum + length, 0);
      if (json) return terminal.json({ id: row.id, path, bytes, ...shared });
      terminal.write([printable(path)]);
      return report.note(
        `Wrote ${byteSize(bytes)}. dx masks only the secrets that it knows by their shape, so read the page before you send it. Whoever gets it can go on with: dx import ${shellWord(lastPart(path))}`,
      );
    });
