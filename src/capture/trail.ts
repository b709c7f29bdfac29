// Where a session's turns went, apart from its own repo. It is recorded so that `sync_exclude` can go by it.
import { existsSync, statSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import type { LineFacts, LocalSession } from '../agents/agent.js';
import type { Checkout } from '../git/checkout.js';
import { isSameRepo, normaliseRemote } from '../git/identity.js';
import type { Context } from '../sessions/context.js';
import type { Visit } from '../store/records.js';
import { isFolder, realPath } from '../system/files.js';
import type { Line } from '../system/lines.js';
import { enclosingWorkTree, lastPart, relativeInside } from '../system/paths.js';
import { earlierVisits, fitsMarks, type Marks, type Period, tookPathAfter } from './path-reuse.js';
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
  private readonly marks = new Map<string, Marks>();
  private cwd = '';
  private ranIn: string | undefined;
  private firstAt: string | undefined;
  /** The id of the first message, if the agent gives one. */
  firstMessage: string | undefined;

  private mark(folder: string, marks: Marks): void {
    this.marks.set(folder, { ...marks, ...this.marks.get(folder) });
  }

  readonly see = (facts: LineFacts, line: Line): void => {
    const { cwd = this.cwd, ranIn = this.ranIn, remote, commits, message, file, text = '' } = facts;
    this.cwd = cwd;
    this.ranIn = ranIn;
    this.firstAt ??= facts.at;
    if (message) this.firstMessage ??= facts.id;
    for (const folder of [cwd, ranIn ?? cwd])
      if (!this.paths.has(folder)) this.paths.set(folder, { worked: new Set(), named: new Set() });
    if (remote) this.mark(cwd, { remote: normaliseRemote(remote) });
    if (commits) this.mark(ranIn ?? cwd, { commits });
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
    const ran = [...this.paths.keys()].filter(Boolean);
    // Some agents name no folder in their lines.
    if (ran.length === 0 && this.paths.size > 0) ran.push(start);
    const folders = new Map<string, Sign>(ran.map((cwd) => [cwd, 'ran']));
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

  /** When the turns were made. None is older than the last save, or than a file that was never saved. */
  period({ location, modifiedAt }: LocalSession, savedAt: string | undefined): Period {
    const floor = savedAt ? Date.parse(savedAt) : existsSync(location) ? statSync(location).birthtimeMs : 0;
    return {
      began: Math.min(Math.max(Date.parse(this.firstAt ?? '') || 0, floor), modifiedAt),
      ended: modifiedAt,
    };
  }

  /** `earlier` are folders that the session is known to have had, perhaps on another machine. */
  async visits(
    ctx: Context,
    own: Checkout | undefined,
    start: string,
    earlier: ReadonlySet<string>,
    period: Period,
  ): Promise<Visit[]> {
    const visits: Visit[] = [];
    const done = new Set<string>();
    const folders = this.folders(ctx.host.home, start);
    if (own) for (const outer of superprojectsOf(own)) if (!folders.has(outer)) folders.set(outer, 'named');
    for (const [folder, sign] of folders) {
      const root = enclosingWorkTree(realPath(folder));
      const marks = this.marks.get(folder);
      if (!root && sign === 'named' && !relativeInside(ctx.host.home, folder)) continue;
      if (done.has(root ?? folder)) continue;
      done.add(root ?? folder);
      const checkout = root ? await ctx.checkout(root).catch(() => undefined) : undefined;
      const how = sign === 'named' ? sign : undefined;
      if (!how)
        visits.push(
          ...(await earlierVisits(
            ctx.host,
            folder,
            checkout,
            period,
            sign === 'ran' ? (marks ?? {}) : undefined,
          )),
        );
      if (root) {
        // Of a repo that git refuses to open, only the name is known.
        const { name = lastPart(root), keys = [] } = checkout?.repo ?? {};
        const cameLater = sign === 'ran' && checkout && tookPathAfter(ctx.host, checkout, period);
        if (!cameLater && !isSameRepo(own?.keys ?? [], keys))
          visits.push({ cwd: root, repo: name, keys, how });
      } else if (marks?.remote)
        visits.push({ cwd: folder, repo: lastPart(marks.remote), keys: [marks.remote] });
      else if (folder !== start && !earlier.has(folder) && !(own && marks && (await fitsMarks(own, marks))))
        visits.push({
          cwd: folder,
          repo: null,
          keys: [],
          how: sign === 'ran' && !isFolder(folder) ? 'gone' : how,
        });
    }
    return visits;
  }
}
