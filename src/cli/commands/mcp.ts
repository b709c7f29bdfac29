import { Command } from '@commander-js/extra-typings';
import type { Define } from '../commands.js';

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
      await serveMcp(ctx, all);
    });
