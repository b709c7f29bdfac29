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
import { enclosingWorkTree, lastPart } from '../system/paths.js';

// These read a tool call as it is written, which may be JSON within JSON.
const TEXT = String.raw`(?:[^"\\]|\\{2,}(?=[^"\\]))`;
const WORKED_IN = new RegExp(
  [
    String.raw`"(?:file_?path|(?:notebook_|absolute_|dir_)?path|workdir|cwd)\\*": ?\\*"(${TEXT}{1,1000})`,
    String.raw`(?:(?<![\w-]|\.)cd|\\ncd|\s-C) +(?:(?:\\+"|')((?:(?!')${TEXT}){1,1000})|((?:(?![\s;&|)'])${TEXT}){1,1000}))`,
    String.raw`\*\*\* \w+ File: (${TEXT}{1,1000})`,
  ].join('|'),
  'gi',
);
const NAMED =
  /(?<![\w.:/\\~*<-])(?:(?:~|\$HOME|\.\.)?\/|[A-Za-z]:(?:\/|\\\\))(?:[^\s"'`<>|;:*?(),\\]|\\{2,}(?=\w)){1,1000}/g;

/** From the surest sign of work to the least. */
type Sign = 'ran' | 'worked' | 'named';

export class Trail {
  /** By the session's folder at the time, the paths as they were written. */
  private readonly paths = new Map<string, Record<Exclude<Sign, 'ran'>, Set<string>>>();
  /** What the agent itself recorded of a folder's repo. */
  private readonly remotes = new Map<string, string>();
  private cwd = '';

  readonly see = ({ cwd = this.cwd, remote, message }: LineFacts, line: Line): void => {
    this.cwd = cwd;
    if (!this.paths.has(cwd)) this.paths.set(cwd, { worked: new Set(), named: new Set() });
    if (remote && cwd) this.remotes.set(cwd, normaliseRemote(remote));
    if (message !== 'call') return;
    const text = line.bytes.toString();
    for (const match of text.matchAll(WORKED_IN)) this.paths.get(cwd)?.worked.add(match.slice(1).join(''));
    for (const [path] of text.matchAll(NAMED)) this.paths.get(cwd)?.named.add(path);
  };

  private folders(home: string, start: string): Map<string, Sign> {
    const folders = new Map<string, Sign>([...this.paths.keys()].filter(Boolean).map((cwd) => [cwd, 'ran']));
    for (const sign of ['worked', 'named'] as const)
      for (const [cwd, paths] of this.paths)
        for (const written of paths[sign]) {
          const path = resolve(
            cwd || start,
            written.replace(/\\+/g, sep).replace(/^(~|\$HOME)/, () => home),
          );
          const folder = isFolder(path) ? path : dirname(path);
          if (!folders.has(folder) && (sign === 'worked' || existsSync(folder))) folders.set(folder, sign);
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
    for (const [folder, sign] of this.folders(ctx.host.home, start)) {
      const root = enclosingWorkTree(realPath(folder));
      if (visits.has(root ?? folder) || (root ? root === own?.root : sign === 'named')) continue;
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
          how: sign === 'ran' && !isFolder(folder) ? 'gone' : undefined,
        });
    }
    return [...visits.values()];
  }
}
