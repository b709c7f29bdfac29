import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { Command } from '@commander-js/extra-typings';
import spawn from 'cross-spawn';
import { split } from 'shlex';
import { jsonOf } from '../../export/json.js';
import { terminalText } from '../../export/terminal-text.js';
import { inBlocks } from '../../export/write-out.js';
import { matchesFor } from '../../sessions/authors/commit-matches.js';
import { headToRead } from '../../sessions/heads.js';
import { resolveRef } from '../../sessions/refs.js';
import { errorCode } from '../../system/errors.js';
import { findProgram } from '../../system/programs.js';
import { shortId } from '../../system/text.js';
import type { Define } from '../commands.js';
import { wrap } from '../layout.js';
import { depthOption, headOption, jsonOption, REF } from '../options.js';
import type { Terminal } from '../terminal.js';

/** Writes to stdout: through the user's pager if that is a terminal, as git does. */
export async function page(terminal: Terminal, content: AsyncIterable<Buffer>): Promise<void> {
  const { env } = terminal.host;
  const [name, ...args] = terminal.width === undefined ? [] : split(env.DX_PAGER ?? env.PAGER ?? 'less');
  const program = name && findProgram(terminal.host, name);
  if (!program) return terminal.stream(content);
  const pager = spawn(program, args, { env: { LESS: 'FRX', ...env }, stdio: ['pipe', 'inherit', 'inherit'] });
  const closed = once(pager, 'close');
  // Ctrl+C is the pager's. If dx died of it, the shell and the pager would both read the keyboard.
  const ignore = (): void => {};
  process.on('SIGINT', ignore);
  try {
    if (pager.stdin) await pipeline(content, pager.stdin);
  } catch (error) {
    // The reader quit before the end.
    if (!['EPIPE', 'EOF', 'ERR_STREAM_PREMATURE_CLOSE'].includes(errorCode(error) ?? '')) throw error;
  } finally {
    await closed;
    process.off('SIGINT', ignore);
  }
}

const WIDEST_PROSE = 110;

export const command: Define = (ctx, terminal) =>
  new Command('show')
    .description('Print a conversation')
    .argument('<ref>', REF)
    .addOption(depthOption)
    .addOption(headOption)
    .option('--no-pager', 'Print straight out')
    .addOption(jsonOption)
    .action(async (ref, { depth, head, pager, json }) => {
      const { report, style, width } = terminal;
      const row = await resolveRef(ctx, ref);
      const matches = await matchesFor(ctx, row);
      const session = ctx.store.session(row.id);
      if (json)
        return terminal.stream(inBlocks(jsonOf(session, headToRead(session, head), { depth, matches })));
      const text = inBlocks(
        terminalText(session, headToRead(session, head), {
          depth: depth ?? 'tools',
          matches,
          paint: style,
          wrap: (line, indent) => (width ? wrap(line, Math.min(width, WIDEST_PROSE) - indent) : [line]),
        }),
      );
      await (pager ? page(terminal, text) : terminal.stream(text));
      const { length } = session.state.heads;
      if (length > 1 && head === undefined)
        report.note(
          `This is the newest of ${length} heads; choose one with: dx show ${shortId(session.id)} --head N`,
        );
      return undefined;
    });
