import { resolve } from 'node:path';
import { Command, Option } from '@commander-js/extra-typings';
import { EXPORTERS, formatOfName, FORMATS } from '../../export/formats.js';
import { inBlocks, writeOut } from '../../export/write-out.js';
import { maskWithin } from '../../secrets/mask.js';
import { matchesFor } from '../../sessions/authors/commit-matches.js';
import { headToRead } from '../../sessions/heads.js';
import { resolveRef } from '../../sessions/refs.js';
import { UsageError } from '../../system/errors.js';
import { htmlOf } from '../../viewer/single-page.js';
import type { Define } from '../commands.js';
import { depthOption, headOption, REF } from '../options.js';

export const command: Define = (ctx, terminal) =>
  new Command('export')
    .description('Write a session as a page, Markdown, JSON, XML or its raw transcript')
    .argument('<ref>', REF)
    .addOption(new Option('--format <format>', "By default from the file's name, else md").choices(FORMATS))
    .option('-o, --output <file>', 'The file to write, not stdout')
    .addOption(depthOption)
    .addOption(headOption)
    .option('--redact', 'Mask secrets, as is the default; raw is never masked')
    .option('--no-redact', 'Keep secrets')
    .addOption(new Option('--json', 'The same as --format json').conflicts('format'))
    .action(async (ref, { output = '-', depth, head, redact, ...args }) => {
      const { host, report } = terminal;
      const format = args.json ? 'json' : (args.format ?? formatOfName(output) ?? 'md');
      if (format === 'raw' && (depth || redact))
        throw new UsageError(
          `raw is the transcript byte for byte, so it takes no --${depth ? 'depth' : 'redact'}; choose another --format.`,
        );
      if (/(^|[\\/])$/.test(output))
        throw new UsageError(`"${output}" names no file; give -o the name of one.`);
      const row = await resolveRef(ctx, ref);
      const session = ctx.store.session(row.id);
      const chosen = headToRead(session, head);
      const matches = format === 'raw' ? [] : await matchesFor(ctx, row);
      const options = { depth, matches, mask: redact === false ? undefined : maskWithin };
      const blocks = inBlocks(
        format === 'html'
          ? htmlOf(host, session, chosen && head ? [chosen] : session.state.heads, options)
          : EXPORTERS[format](session, chosen, options),
      );
      if (output === '-' || output === '/dev/stdout') return terminal.stream(blocks);
      const path = resolve(host.cwd, output);
      await writeOut(path, blocks, report);
      return report.note(`Wrote ${path}`);
    });
