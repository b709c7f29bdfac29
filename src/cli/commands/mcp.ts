import { Command } from '@commander-js/extra-typings';
import { applyCacheLimit } from '../cache-limit.js';
import type { Define } from '../commands.js';

/** A server lives as long as its agent, and is then killed. */
const CACHE_CHECK_MS = 60_000;

const ADVICE = 'Add it to Claude Code with: claude mcp add dx -- dx mcp';

export const command: Define = (ctx, terminal) =>
  new Command('mcp')
    .description('Serve search, show and why to an agent over stdio')
    .option('--all', "Every repo's sessions, not only this one's")
    .addHelpText('after', `\n${ADVICE}`)
    .action(async ({ all = false }) => {
      const { serveMcp } = await import('../../mcp/server.js');
      if (process.stdin.isTTY) ctx.report.note(`This server waits for an agent on stdin. ${ADVICE}`);
      // Progress would only fill the agent's log.
      terminal.report.progress = () => {};
      setInterval(() => void applyCacheLimit(ctx), CACHE_CHECK_MS).unref();
      process.stdin.once('end', () => process.once('beforeExit', () => void applyCacheLimit(ctx)));
      await serveMcp(ctx, all);
    });
