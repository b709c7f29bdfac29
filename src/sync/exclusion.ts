// The sessions that never leave this machine: those of repos in `sync_exclude` or not in `sync_only`, and the
// originals of redacted ones.
import { existsSync } from 'node:fs';
import { join, resolve, win32 } from 'node:path';
import type { Context } from '../sessions/context.js';
import { knownCheckouts } from '../git/checkout.js';
import { isSameRepo, normaliseRemote } from '../git/identity.js';
import type { Row } from '../store/rows.js';
import type { Session } from '../store/session.js';
import { realPath, statIfPresent } from '../system/files.js';
import type { Host } from '../system/host.js';
import { enclosingWorkTree } from '../system/paths.js';
import { Choices } from './choices.js';

type Workplace = Pick<Row, 'repo' | 'keys' | 'cwd'>;
type Matcher = (place: Workplace) => boolean;

const HOME = /^(~|\$HOME\b)/;

const slashed = (path: string): string => path.replaceAll('\\', '/').replace(/\/+$/, '');
const wildcard = (text: string): string => text.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*');

/** An entry is a folder, or a repo's name or remote. `*` stands for anything, and case is ignored. */
function matcher(host: Host, entry: string): Matcher {
  if (HOME.test(entry) || /^([/\\]|[a-z]:[\\/])/i.test(entry)) {
    const path = entry.replace(HOME, () => host.home).replace(/[\\/]\*$/, '');
    // Git Bash writes `C:` as `/c`.
    const folder =
      host.platform === 'win32' ? win32.resolve(path.replace(/^\/([a-z])(\/|$)/i, '$1:/')) : resolve(path);
    const spellings = [folder, realPath(folder)].map((each) => wildcard(slashed(each)));
    const pattern = new RegExp(`^(${spellings.join('|')})(/|$)`, 'i');
    return ({ cwd }) => pattern.test(slashed(cwd));
  }
  const name = normaliseRemote(entry);
  const within = new RegExp(`(^|/)${wildcard(name)}(/|$)`, 'i');
  // `github.com/acme` covers the repos below it, but `acme` alone is a repo's name and no owner's.
  const pattern = name.includes('/') ? within : new RegExp(`(^|/)${wildcard(name)}$`, 'i');
  // Of a repo that was gone when its session was saved, only the path is known.
  return ({ repo, keys, cwd }) =>
    (repo === null ? within.test(slashed(cwd)) : pattern.test(repo)) || keys.some((key) => pattern.test(key));
}

/** Every place where a session worked or committed. */
function placesOf({ state: { snapshots, links, memories } }: Session): Workplace[] {
  const places = [...snapshots, ...links, ...memories].map(({ about: { repo, cwd } }) => ({
    repo: repo?.name ?? null,
    keys: repo?.keys ?? [],
    cwd,
  }));
  places.push(...snapshots.flatMap(({ about }) => about.visited ?? []));
  return [...new Map(places.map((place) => [JSON.stringify(place), place])).values()];
}

export class Exclusion {
  private readonly matchers: Matcher[];
  private readonly only: Matcher[];
  private listedClones: { keys: string[] }[] | undefined;
  private readonly keptLocal: Choices;

  constructor(
    private readonly ctx: Context,
    entries: string[],
    only: string[] = [],
  ) {
    this.only = only.map((entry) => matcher(ctx.host, entry));
    this.matchers = entries.map((entry) => matcher(ctx.host, entry));
    this.keptLocal = new Choices(ctx.host, 'kept-local');
  }

  /** The quick test, by a session's row alone. */
  coversRow(row: Row): boolean {
    if (row.status === 'dropped') return false;
    return this.keptLocal.has(row.id) || this.matchers.some((fits) => fits(row)) || !this.isListed(row);
  }

  /** A folder in `sync_only` stands for the repos cloned below it, wherever else they are cloned. */
  private isListed(place: Workplace): boolean {
    if (this.only.length === 0 || this.only.some((fits) => fits(place))) return true;
    this.listedClones ??= knownCheckouts(this.ctx.host).filter(({ root }) =>
      this.only.some((fits) => fits({ repo: '', keys: [], cwd: root })),
    );
    return this.listedClones.some((clone) => isSameRepo(clone.keys, place.keys));
  }

  /** Also by every place that it ran in, and those of the sessions that it is a copy of. */
  async covers(first: Session): Promise<boolean> {
    if (this.keptLocal.has(first.id)) return true;
    const { store } = this.ctx;
    const line = new Map([[first.id, first]]);
    for (const each of line.values()) {
      const session = each.dropped ? store.trash.session(each.id) : each;
      for (const place of placesOf(session))
        if (!this.isListed(place) || (await this.coversPlace(place))) return true;
      const origin = session.state.about?.origin;
      if (origin && !line.has(origin)) line.set(origin, store.session(origin));
    }
    return false;
  }

  /** The `.dx` of the repo there counts too, wherever dx is run from. */
  private async coversPlace(place: Workplace): Promise<boolean> {
    for (const cwd of await this.foldersOf(place.cwd)) {
      const root = enclosingWorkTree(cwd);
      const own = root && existsSync(join(root, '.dx')) ? (await this.ctx.settings(root)).syncExclude : [];
      const matchers = [...this.matchers, ...own.map((entry) => matcher(this.ctx.host, entry))];
      if (matchers.some((fits) => fits({ ...place, cwd }))) return true;
    }
    return false;
  }

  /** A folder, and if it is in a linked worktree or a submodule, the repo that this belongs to. */
  private async foldersOf(cwd: string): Promise<string[]> {
    const root = enclosingWorkTree(cwd);
    const isLinked = root && statIfPresent(join(root, '.git'))?.isFile();
    const checkout = isLinked ? await this.ctx.checkout(root).catch(() => {}) : undefined;
    return checkout ? [cwd, checkout.commonDir] : [cwd];
  }
}

export async function exclusionOf(ctx: Context): Promise<Exclusion> {
  const { syncExclude, syncOnly } = await ctx.settings();
  return new Exclusion(ctx, syncExclude, syncOnly);
}
