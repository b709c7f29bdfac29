import type { CommandUnknownOpts } from '@commander-js/extra-typings';
import type { Context } from '../sessions/context.js';
import type { Terminal } from './terminal.js';

/** A command with its options and its action. */
export type Define = (ctx: Context, terminal: Terminal) => CommandUnknownOpts;

type Load = () => Promise<{ command: Define }>;

/** By task, in the order of the help. Loading only the command that runs saves 21% of `dx log`. */
const GROUPS: Readonly<Record<string, Record<string, Load>>> = {
  'Save sessions': {
    setup: () => import('./commands/setup.js'),
    enable: () => import('./commands/enable.js'),
    disable: () => import('./commands/disable.js'),
    snap: () => import('./commands/snap.js'),
    import: () => import('./commands/import.js'),
  },
  'Continue them, here or elsewhere': {
    log: () => import('./commands/log.js'),
    resume: () => import('./commands/resume.js'),
    code: () => import('./commands/code.js'),
    sync: () => import('./commands/sync.js'),
    share: () => import('./commands/share.js'),
  },
  'Read and search': {
    show: () => import('./commands/show.js'),
    ui: () => import('./commands/ui.js'),
    export: () => import('./commands/export.js'),
    search: () => import('./commands/search.js'),
    why: () => import('./commands/why.js'),
    blame: () => import('./commands/blame.js'),
    stats: () => import('./commands/stats.js'),
    mcp: () => import('./commands/mcp.js'),
  },
  'Tidy up': {
    rename: () => import('./commands/rename.js'),
    drop: () => import('./commands/drop.js'),
    prune: () => import('./commands/prune.js'),
    undrop: () => import('./commands/undrop.js'),
    redact: () => import('./commands/redact.js'),
  },
  'Check and configure': {
    status: () => import('./commands/status.js'),
    doctor: () => import('./commands/doctor.js'),
    init: () => import('./commands/init.js'),
    trust: () => import('./commands/trust.js'),
    completion: () => import('./commands/completion.js'),
  },
};

/** The command of that name. For any other word all of them, which aliases, help and suggestions need. */
export async function commandsFor(
  word: string | undefined,
  ...given: Parameters<Define>
): Promise<CommandUnknownOpts[]> {
  const all = Object.entries(GROUPS).flatMap(([group, commands]) =>
    Object.entries(commands).map(([name, load]) => ({ group, name, load })),
  );
  const named = all.filter(({ name }) => name === word);
  return Promise.all(
    (named.length > 0 ? named : all).map(async ({ group, load }) =>
      (await load()).command(...given).helpGroup(`${group}:`),
    ),
  );
}
