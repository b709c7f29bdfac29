// Where a session's turns went, apart from its own repo. It is recorded so that `sync_exclude` can go by it.
import { existsSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import type { LineFacts } from '../agents/agent.js';
import type { Checkout } from '../git/checkout.js';
import { isSameRepo, normaliseRemote } from '../git/identity.js';
import type { Context } from '../sessions/context.js';
import type { Visit } from '../store/records.js';
import { isFolder, realPath } from '../system/files.js';
import type { Line } from '../system/lines.js';
import { enclosingWorkTree, lastPart, relativeInside } from '../system/paths.js';
import { pathsIn } from './paths-in-call.js';

/** From the surest sign of work to the least. */
type Sign = 'ran' | 'worked' | 'named';

/** A submodule's git folder lies in that of the repo which holds it. */
export function superprojectsOf({ commonDir, root }: Checkout): string[] {
  const roots: string[] = [];
  const depth = commonDir.split(`${sep}modules${sep}`).length - 1;
  for (let at: string | undefined = root; roots.length < depth && (at = enclosingWorkTree(dirname(at)));)
    roots.push(at);
  return roots;
}

export class Trail {
  /** By the session's folder at the time, the paths as they were written, with a zero byte between their steps. */
  private readonly paths = new Map<string, Record<Exclude<Sign, 'ran'>, Set<string>>>();
  /** What the agent itself recorded of a folder's repo. */
  private readonly remotes = new Map<string, string>();
  private cwd = '';

  readonly see = ({ cwd = this.cwd, remote, message, file, text = '' }: LineFacts, line: Line): void => {
    this.cwd = cwd;
    if (!this.paths.has(cwd)) this.paths.set(cwd, { worked: new Set(), named: new Set() });
    if (remote && cwd) this.remotes.set(cwd, normaliseRemote(remote));
    const own = this.paths.get(cwd);
    if (file) own?.worked.add(file);
    // A prompt pulls a file in with `@`, and runs a command with `!`.
    const isCommand =
      message === 'call' || (message === 'other' && line.bytes.subarray(0, 1000).includes('<bash-input>'));
    const mentions = message === 'prompt' ? text.match(/(?<=^|\s)@\S+/g) : undefined;
    if (!isCommand && !mentions) return;
    const { worked, named } = pathsIn(mentions ? ` ${mentions.join(' ')}` : line.bytes.toString());
    for (const steps of worked) own?.worked.add(steps.join('\0'));
    for (const steps of named) own?.named.add(steps.join('\0'));
  };

  /** A file outside any repo stands for itself, since its folder may hold much else. */
  private folders(home: string, start: string): Map<string, Sign> {
    const folders = new Map<string, Sign>([...this.paths.keys()].filter(Boolean).map((cwd) => [cwd, 'ran']));
    for (const sign of ['worked', 'named'] as const)
      for (const [cwd, paths] of this.paths)
        for (const written of paths[sign]) {
          const steps = written.split('\0').map((step) => step.replace(/^(~|\$HOME)/, () => home));
          const path = resolve(cwd || start, ...steps);
          // An agent keeps its plans and memory in a hidden folder of the home, which may be a repo of dotfiles.
          const strength = relativeInside(home, path)?.startsWith('.') ? 'named' : sign;
          if (!folders.has(path) && (sign === 'worked' || existsSync(path))) folders.set(path, strength);
        }
    return folders;
  }

  /** `earlier` are folders that the session is known to have had, perhaps on another machine. */
  async visits(
    ctx: Context,
    own: Checkout | undefined,
    start: string,
    earlier: ReadonlySet<string>,
  ): Promise<Visit[]> {
    const visits = new Map<string, Visit>();
    const folders = this.folders(ctx.host.home, start);
    if (own) for (const outer of superprojectsOf(own)) if (!folders.has(outer)) folders.set(outer, 'named');
    for (const [folder, sign] of folders) {
      const root = enclosingWorkTree(realPath(folder));
      const isSystems = sign === 'named' && !relativeInside(ctx.host.home, folder);
      if (visits.has(root ?? folder) || (root ? root === own?.root : isSystems)) continue;
      const checkout = root ? await ctx.checkout(root).catch(() => {}) : undefined;
      const remote = this.remotes.get(folder);
      if (root) {
        // Of a repo that git refuses to open, only the name is known.
        const { name = lastPart(root), keys = [] } = checkout?.repo ?? {};
        if (!own || !isSameRepo(own.keys, keys))
          visits.set(root, { cwd: root, repo: name, keys, how: sign === 'named' ? sign : undefined });
      } else if (remote) visits.set(folder, { cwd: folder, repo: lastPart(remote), keys: [remote] });
      else if (folder !== start && !earlier.has(folder))
        visits.set(folder, {
          cwd: folder,
          repo: null,
          keys: [],
          how: sign === 'named' ? sign : sign === 'ran' && !isFolder(folder) ? 'gone' : undefined,
        });
    }
    return [...visits.values()];
  }
}
