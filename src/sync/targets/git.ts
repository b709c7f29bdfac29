import {
  type FileSetChange,
  FOLDER_MODE,
  isUnsafeName,
  Mirror,
  type Tree,
  type TreeEntry,
} from '../../git/mirror.js';
import { objectId } from '../../git/objects.js';
import { GitError } from '../../git/run.js';
import { Transport } from '../../git/transport.js';
import { DxError } from '../../system/errors.js';
import type { Host } from '../../system/host.js';
import type { Reporter } from '../../system/reporter.js';
import { oneLine } from '../../system/text.js';
import { diagnose, TOO_LARGE } from './diagnose.js';
import { inParts, type Part } from './parts.js';
import type { TargetSpec } from './spec.js';
import {
  FILE_DEPTH,
  FILE_LIMIT,
  FORMAT_FILE,
  IRREGULAR,
  type Listing,
  pathPrefix,
  type Read,
  SESSIONS,
  type Target,
  type View,
  WRAPPED_KEY,
} from './target.js';

/** What a host puts in a new repo. */
const BOILERPLATE = /^(readme|licen[cs]e|copying)(\.(md|txt|rst))?$/i;
const RACE =
  /stale info|cannot lock ref|failed to update ref|fetch first|incorrect old value|reference already exists/;
const OTHER_HASH =
  /mismatched algorithms|does not support (algorithm|this repository's (hash|object format))/;

/** GitHub takes 2 GB at most. A quarter of that also leaves less to send again after a broken connection. */
const PUSH_LIMIT = 500 * 2 ** 20;

const says = (error: unknown, pattern: RegExp): boolean =>
  error instanceof GitError && pattern.test(error.stderr);

const isFile = ({ mode }: TreeEntry): boolean => mode.startsWith('100');

const stampOf = (name: string, entry: TreeEntry): string =>
  !isUnsafeName(name) && (isFile(entry) || entry.mode === FOLDER_MODE) ? entry.oid : IRREGULAR;

export class GitTarget implements Target {
  readonly keepsHistory = true;
  private readonly mirror: Mirror;
  private readonly transport: Transport;
  private pushLimit = PUSH_LIMIT;
  private branch = '';
  private branches = new Map<string, string>();
  /** What was listed, by shard. The top files are under the empty name. A file's stamp is its blob. */
  private readonly listed = new Map<string, Listing>();

  constructor(
    private readonly ctx: { host: Host; report: Reporter },
    private readonly spec: TargetSpec,
    folder: string,
  ) {
    this.mirror = new Mirror(ctx.host, folder);
    this.transport = new Transport(this.mirror, spec.location);
  }

  async look(): Promise<View> {
    await this.mirror.prepare();
    this.branches = await this.fetch().catch((error: unknown) => this.fail(error));
    this.branch = await this.chooseBranch();
    return this.view();
  }

  async remembered(): Promise<View | undefined> {
    await this.mirror.prepare();
    this.branches = this.mirror.branches();
    if (this.branches.size !== 1) return undefined;
    this.branch = await this.chooseBranch();
    return this.view();
  }

  reading<T>(_paths: string[], use: (read: Read) => Promise<T>): Promise<T> {
    return use(async (path) => {
      const blob = this.listed.get(path.includes('/') ? pathPrefix(path, 2) : '')?.get(path);
      return blob && blob !== IRREGULAR ? this.mirror.read(blob, FILE_LIMIT) : undefined;
    });
  }

  /** A change that is too large for one push goes in several, each of which stays if a later one fails. */
  async write({ remove, files, forget }: FileSetChange): Promise<View | undefined> {
    let besides: Omit<FileSetChange, 'files'> = { remove, forget };
    for await (const part of inParts(files, this.pushLimit)) {
      if (!(await this.push({ ...besides, files: part.files }, part))) return undefined;
      besides = { remove: [] };
    }
    if (forget && this.branches.size > 1)
      this.ctx.report.warn(
        `Only the branch ${this.branch} was rewritten; delete any other that holds old sessions.`,
      );
    return this.view();
  }

  close(): Promise<void> {
    return this.mirror.close();
  }

  /** False if it is worth another try. */
  private async push(change: FileSetChange, part: Part): Promise<boolean> {
    const { branch, mirror, transport } = this;
    const tip = this.branches.get(branch);
    const commit = await mirror.commit(tip, change);
    try {
      await (change.forget ? transport.replace(branch, commit, tip) : transport.push(branch, commit, tip));
    } catch (error) {
      if (says(error, OTHER_HASH)) await mirror.switchHash();
      else if (says(error, TOO_LARGE) && part.count > 1) this.pushLimit = part.bytes / 2;
      else if (says(error, RACE) && !says(error, /Permission denied|Read-only/))
        await transport.clearAbandonedLocks(branch);
      else this.fail(error);
      return false;
    }
    this.branches.set(branch, commit);
    return true;
  }

  private async fetch(): Promise<Map<string, string>> {
    return this.transport.fetch().catch(async (error: unknown) => {
      if (!says(error, OTHER_HASH)) throw error;
      await this.mirror.switchHash();
      return this.transport.fetch();
    });
  }

  private fail(error: unknown): never {
    throw (error instanceof GitError && diagnose(this.spec, error.stderr)) || error;
  }

  /** Every machine must choose the same one. */
  private async chooseBranch(): Promise<string> {
    const names = [...new Set(['main', 'master', ...this.branches.keys()])].filter((name) =>
      this.branches.has(name),
    );
    const foreign: string[] = [];
    for (const name of names) {
      const root = await this.mirror.tree(this.branches.get(name));
      if (root.has(FORMAT_FILE)) return name;
      const shards = [...(await this.shardsIn(root)).keys()];
      const lostMarker = shards.length > 0 && shards.every((shard) => /^[\da-f]{2}$/.test(shard));
      const own = lostMarker ? [SESSIONS, WRAPPED_KEY] : [];
      foreign.push(...[...root.keys()].filter((each) => !BOILERPLATE.test(each) && !own.includes(each)));
    }
    if (foreign.length === 0) return names[0] ?? this.transport.firstBranch();
    throw new DxError(
      `${this.spec.label} is not a dx target (it holds ${oneLine(foreign.slice(0, 3).join(', '), 80)}), so dx left it untouched; give an empty private repo to: dx sync setup`,
    );
  }

  private shardsIn(root: Tree): Promise<Tree> {
    const sessions = root.get(SESSIONS);
    return this.mirror.tree(sessions?.mode === FOLDER_MODE ? sessions.oid : undefined);
  }

  private async view(): Promise<View> {
    const tip = this.branches.get(this.branch);
    const root = await this.mirror.tree(tip);
    const shards = new Map(
      [...(await this.shardsIn(root))].map(([name, entry]) => [`${SESSIONS}/${name}`, entry]),
    );
    const top: Listing = new Map(
      [...root].filter(([, entry]) => isFile(entry)).map(([name, { oid }]) => [name, oid]),
    );
    this.listed.clear();
    this.listed.set('', top);
    return {
      top,
      stampOf: tip ? (content): string => objectId('blob', content, tip.length) : undefined,
      shards: new Map(
        [...shards].map(([path, entry]) => [path, stampOf(path.slice(SESSIONS.length + 1), entry)]),
      ),
      list: async (shard) => {
        const entry = shards.get(shard);
        const listing = new Map<string, string>();
        if (entry) await this.walk(SESSIONS, new Map([[shard.slice(SESSIONS.length + 1), entry]]), listing);
        this.listed.set(shard, listing);
        return listing;
      },
    };
  }

  private async walk(folder: string, entries: Tree, listing: Listing): Promise<void> {
    const isDeepest = folder.split('/').length + 1 === FILE_DEPTH;
    const inside = `${folder}/`;
    const below: [string, string][] = [];
    entries.forEach((entry, name) => {
      const path = inside + name;
      const stamp = isDeepest && entry.mode === FOLDER_MODE ? IRREGULAR : stampOf(name, entry);
      if (stamp !== IRREGULAR && !isFile(entry)) return void below.push([path, entry.oid]);
      listing.set(path, stamp);
    });
    await Promise.all(
      below.map(async ([path, oid]) => this.walk(path, await this.mirror.tree(oid), listing)),
    );
  }
}
