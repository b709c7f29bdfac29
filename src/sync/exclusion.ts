// The sessions that never leave this machine: those that worked in a repo which is in `sync_exclude` or not in
// `sync_only`, and the originals of redacted ones. Where dx cannot tell, the session stays too.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { kinOfSessions } from '../capture/beginnings.js';
import { superprojectsOf } from '../capture/trail.js';
import { knownCheckouts } from '../git/checkout.js';
import { isSameRepo } from '../git/identity.js';
import type { Context } from '../sessions/context.js';
import { type RepoExcludes, repoExcludes } from '../settings/repo-excludes.js';
import type { Visit } from '../store/records.js';
import type { Row } from '../store/rows.js';
import type { Session } from '../store/session.js';
import { DxError } from '../system/errors.js';
import { isFolder, namesIn, statIfPresent } from '../system/files.js';
import { enclosingWorkTree, lastPart, relativeInside } from '../system/paths.js';
import { Choices } from './choices.js';
import { matcher, type Matcher, type Workplace } from './repo-patterns.js';

type Place = Workplace & Pick<Visit, 'how'> & { isOwn?: boolean };

/** Why a session stays. `own` is what the user asked for; the others need telling. */
export interface Stay {
  why: 'own' | 'visited' | 'unsure';
  /** A repo's name, or a folder. */
  where: string;
}

/** Every place where a session worked or committed, its own first. */
function placesOf({ state: { snapshots, links, memories, about: own } }: Session): Place[] {
  const abouts = new Set([...snapshots, ...links, ...memories].map(({ about }) => about));
  const places: Place[] = [...abouts].map(({ repo, cwd }) => ({
    repo: repo?.name ?? null,
    keys: repo?.keys ?? [],
    cwd,
    isOwn: !own || own.cwd === cwd || isSameRepo(own.repo?.keys ?? [], repo?.keys ?? []),
  }));
  places.push(...snapshots.flatMap(({ about }) => about.visited ?? []));
  const distinct = new Map(places.map((place) => [JSON.stringify(place), place]));
  return [...distinct.values()].toSorted((a, b) => Number(!a.isOwn) - Number(!b.isOwn));
}

/** Every checkout that dx has seen here, also those that are gone. */
const seenPlaces = ({ host }: Context): Workplace[] =>
  knownCheckouts(host).map(({ root, keys }) => ({ repo: lastPart(root), keys, cwd: root }));

export class Exclusion {
  private readonly excluded: Matcher[];
  private readonly only: Matcher[];
  private readonly keptLocal: Choices;
  private clones: Workplace[] | undefined;
  private own: RepoExcludes[] | undefined;
  private kin: Map<string, string[]> | undefined;
  private readonly refreshed = new Set<string>();

  constructor(
    private readonly ctx: Context,
    excluded: string[],
    only: string[] = [],
  ) {
    this.excluded = excluded.map((entry) => matcher(ctx.host, entry));
    this.only = only.map((entry) => matcher(ctx.host, entry));
    this.keptLocal = new Choices(ctx.host, 'kept-local');
  }

  /** The quick test, by a session's row alone. */
  coversRow(row: Row): boolean {
    if (row.status === 'dropped') return false;
    const own = { ...row, keys: row.repoKeys ?? row.keys };
    return this.keptLocal.has(row.id) || this.excluded.some((fits) => fits(own)) || !this.isListed(own);
  }

  /** By every place that it worked in, and those of the sessions that it is a copy of. Undefined if it may go. */
  async stays(first: Session, { isFirst }: { isFirst: boolean }): Promise<Stay | undefined> {
    if (this.keptLocal.has(first.id)) return { why: 'own', where: '' };
    return this.byPlaces(first, isFirst);
  }

  /** False if no list could keep anything here. */
  restricts(): boolean {
    return this.only.length > 0 || this.excludesAny();
  }

  /** An agent's own fork stays with the session that it was made from. */
  async byPlaces(session: Session, isFirst: boolean): Promise<Stay | undefined> {
    const { host, store } = this.ctx;
    let stay = await this.byOwnPlaces(session, isFirst);
    if ((stay && stay.why !== 'unsure') || !this.restricts()) return stay;
    const kin = (this.kin ??= kinOfSessions(host)).get(session.id) ?? [];
    for (const [index, id] of kin.entries()) {
      const other = store.session(id);
      const isEarlier = index < kin.indexOf(session.id);
      // An import saves in any order, so what it saved later may still be the origin.
      const mayBeOrigin = isEarlier || (isFirst && other.state.snapshots[0]?.trigger === 'import');
      const theirs = id !== session.id && mayBeOrigin && (await this.byOwnPlaces(other, false));
      if (!theirs) continue;
      if (isEarlier && theirs.why !== 'unsure') return { ...theirs, why: 'visited' };
      stay ??= { ...theirs, why: 'unsure' };
    }
    return stay;
  }

  private async byOwnPlaces(first: Session, isFirst: boolean): Promise<Stay | undefined> {
    const { store } = this.ctx;
    const line = new Map([[first.id, first]]);
    let unsure: Stay | undefined;
    for (const each of line.values()) {
      const session = each.dropped ? store.trash.session(each.id) : each;
      const places = placesOf(session);
      for (const place of places) {
        if (place.how === 'maybe') {
          const isUnknown = place.keys.length === 0 && this.restricts();
          if (isUnknown || (await this.isExcluded([place])) || !this.isListed(place))
            unsure ??= { why: 'unsure', where: place.cwd };
          continue;
        }
        const known = [
          place,
          ...(await this.alsoKnownAs(
            place,
            places.filter(({ how }) => how !== 'maybe'),
          )),
        ];
        const where = place.repo ?? place.cwd;
        if (await this.isExcluded(known))
          return { why: place.isOwn && each === first ? 'own' : 'visited', where };
        // A path that a command only named may be any program's, and a folder in no repo is no other repo.
        const needsListing =
          place.isOwn || (place.how !== 'named' && (place.repo !== null || place.how === 'gone'));
        if (needsListing && !known.some((one) => this.isListed(one)))
          return { why: place.isOwn ? 'own' : 'visited', where };
        const isGone = place.how === 'gone' || (isFirst && !!place.isOwn && !isFolder(place.cwd));
        if (isGone && known.every(({ keys }) => keys.length === 0) && this.excludesAny())
          unsure ??= { why: 'unsure', where };
        else if (place.repo === null && place.how !== 'named' && (await this.holdsExcluded(place.cwd)))
          unsure ??= { why: 'unsure', where };
      }
      const origin = session.state.about?.origin;
      if (origin && !line.has(origin)) line.set(origin, store.session(origin));
    }
    return unsure;
  }

  /** A command that runs above an excluded repo can read it without naming it. */
  private async holdsExcluded(folder: string): Promise<boolean> {
    if (!this.excludesAny() || !isFolder(folder)) return false;
    const children = namesIn(folder).map((name) => ({
      repo: existsSync(join(folder, name, '.git')) ? name : '',
      keys: [],
      cwd: join(folder, name),
    }));
    return this.isExcluded([...children, ...this.seen().filter(({ cwd }) => relativeInside(folder, cwd))]);
  }

  private excludesAny(): boolean {
    return this.excluded.length > 0 || this.ownLists().some(({ entries }) => entries.length > 0);
  }

  private ownLists(): RepoExcludes[] {
    return (this.own ??= repoExcludes(this.ctx.host));
  }

  private seen(): Workplace[] {
    return (this.clones ??= seenPlaces(this.ctx));
  }

  /** An entry that fits one clone of a repo stands for them all. */
  private withClones(place: Workplace, shared = place.keys): Workplace[] {
    const clones = this.seen().filter(({ keys }) => isSameRepo(keys, shared));
    return [place, ...clones.map(({ cwd, keys }) => ({ repo: place.repo, cwd, keys }))];
  }

  private isListed(place: Workplace): boolean {
    if (this.only.length === 0) return true;
    // Forks and repos made from one template share a root commit. That is reason to keep one back, but not to send it.
    const remotes = place.keys.filter((key) => key.includes('/'));
    const clones = this.withClones(place, remotes.length > 0 ? remotes : place.keys);
    return clones.some((each) => this.only.some((fits) => fits(each)));
  }

  /** What else is known of a place: the repo that it is a submodule of, or for a folder that is gone, what it was. */
  private async alsoKnownAs(place: Place, others: Place[]): Promise<Workplace[]> {
    if (place.keys.length === 0)
      return [...others, ...this.seen()].filter(
        ({ keys, cwd }) => keys.length > 0 && relativeInside(cwd, place.cwd) !== undefined,
      );
    const root = enclosingWorkTree(place.cwd);
    const isLinked = root && statIfPresent(join(root, '.git'))?.isFile();
    const checkout = isLinked ? await this.ctx.checkout(root).catch(() => {}) : undefined;
    if (!checkout) return [];
    const known: Workplace[] = [{ ...place, cwd: checkout.commonDir }];
    for (const cwd of superprojectsOf(checkout)) {
      const { repo } = (await this.ctx.checkout(cwd).catch(() => {})) ?? {};
      if (repo) known.push({ repo: repo.name, keys: repo.keys, cwd });
    }
    return known;
  }

  /** The `.dx` of each clone of the repo counts too, wherever dx is run from. */
  private async isExcluded(known: Workplace[]): Promise<boolean> {
    for (const place of known) {
      // A clone's folder may have another name than its remote.
      const clones = [
        ...this.withClones(place),
        ...this.seen().filter(({ keys }) => isSameRepo(keys, place.keys)),
      ];
      for (const { cwd } of clones) if (!(await this.readOwnList(cwd))) return true;
      const lists = this.ownLists().filter(({ keys }) => isSameRepo(keys, place.keys));
      const matchers = [
        ...this.excluded,
        ...lists.flatMap(({ entries }) => entries.map((entry) => matcher(this.ctx.host, entry))),
      ];
      if (clones.some((each) => matchers.some((fits) => fits(each)))) return true;
    }
    return false;
  }

  /** Loading a checkout's settings brings its remembered list up to date. False if that list cannot be read. */
  private async readOwnList(cwd: string): Promise<boolean> {
    const root = enclosingWorkTree(cwd);
    const hasList =
      root &&
      (statIfPresent(join(root, '.dx'))?.isFile() || this.ownLists().some((each) => each.root === root));
    if (!root || !hasList) return true;
    const { syncFlaws } = await this.ctx.settings(root);
    if (!this.refreshed.has(root)) this.own = undefined;
    this.refreshed.add(root);
    for (const flaw of syncFlaws)
      this.ctx.report.warn(`${flaw}. That repo's sessions stay here until it is mended.`);
    return syncFlaws.length === 0;
  }
}

/** It throws if a list cannot be read. */
export async function exclusionOf(ctx: Context): Promise<Exclusion> {
  const { syncExclude, syncOnly, syncFlaws } = await ctx.settings();
  if (syncFlaws.length > 0)
    throw new DxError(`${syncFlaws.join('; ')}. Nothing is sent until you mend that.`);
  return new Exclusion(ctx, syncExclude, syncOnly);
}

/** The entries of both lists that fit no session and no checkout here, and so may be mistyped. */
export async function idleEntries(
  ctx: Context,
  rows: () => Promise<Row[]>,
): Promise<{ key: string; entry: string }[]> {
  const { syncExclude, syncOnly } = await ctx.settings();
  if (syncExclude.length + syncOnly.length === 0) return [];
  const places = [...(await rows()), ...seenPlaces(ctx)];
  const fits = (entry: string): boolean =>
    places.some(matcher(ctx.host, entry)) ||
    (/^[~/]/.test(entry) && isFolder(entry.replace(/^~/, () => ctx.host.home)));
  // `a b` is in a list three times: whole, and as two words.
  const isIdle = (entry: string, all: string[]): boolean =>
    entry.includes(' ')
      ? !fits(entry) && !entry.split(/\s+/).every((word) => all.includes(word))
      : !fits(entry) && !all.some((other) => other.split(/\s+/).includes(entry) && fits(other));
  return Object.entries({ sync_exclude: syncExclude, sync_only: syncOnly }).flatMap(([key, all]) =>
    all.filter((entry) => isIdle(entry, all)).map((entry) => ({ key, entry })),
  );
}
