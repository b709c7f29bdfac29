// Decides which sessions may leave this machine.
import { join } from 'node:path';
import pMap from 'p-map';
import { loadAgents } from '../agents/registry.js';
import { readSealed, writeSealed } from '../cache/folder.js';
import { type Finding, scanSession, shown, type ShownFinding } from '../secrets/scan-session.js';
import type { Context } from '../sessions/context.js';
import { copiesOf, readTail } from '../sessions/local-copies.js';
import { isMemoryId } from '../store/memories.js';
import { hashIn, isChunkName } from '../store/format.js';
import { DamagedError, type Session } from '../store/session.js';
import { matchesName } from '../store/writer.js';
import { isMissing } from '../system/errors.js';
import { sha256 } from '../system/hash.js';
import { yielding } from '../system/lock.js';
import { lastPart } from '../system/paths.js';
import { count, oneLine } from '../system/text.js';
import { Choices } from './choices.js';
import type { Exclusion } from './exclusion.js';
import { withoutKeptVersions } from './kept-memory.js';
import { type LastHeld, noteHeld } from './last-held.js';
import type { OpenTarget } from './open-target.js';

/**
 * The repo of a session that nothing but an import brought here. Such a session was never saved on purpose,
 * so it leaves this machine only if the user agrees.
 */
function importedFrom({ state: { snapshots, about } }: Session): string | undefined {
  const isImported =
    snapshots.some(({ trigger }) => trigger === 'import') &&
    snapshots.every(({ trigger }) => trigger === 'import' || trigger === 'refresh');
  return isImported && about ? (about.repo?.remote ?? about.repo?.name ?? lastPart(about.cwd)) : undefined;
}

/** True if these files hold a revival. The target knows such a session, but perhaps only as a drop. */
const bringsBack = ({ records }: Session, names: string[]): boolean =>
  names.some((name) => records.get(hashIn(name))?.kind === 'revival');

function importQuestion(repos: string[], label: string): string {
  const counts = new Map<string, number>();
  for (const repo of repos) counts.set(repo, (counts.get(repo) ?? 0) + 1);
  const lines = [...counts]
    .toSorted((a, b) => b[1] - a[1])
    .map(([repo, amount]) => `  ${String(amount).padStart(5)}  ${oneLine(repo)}\n`);
  return `${count(repos.length, 'imported session')} would go to ${label}, from:\n${lines.join('')}To keep a repo's sessions here, add sync_exclude=<repo> to ~/.dx/config.`;
}

/** Files of one session that the target lacks. */
export interface Upload {
  id: string;
  names: string[];
  /** True if the target has nothing of the session. */
  isFirst: boolean;
}

export interface HeldBack {
  id: string;
  reason: 'secrets' | 'imported' | 'damaged' | 'unreadable' | 'unsure';
  /** For `unsure`: the folder that is in doubt. */
  folder?: string;
  findings: ShownFinding[];
}

export const unreadable = (id: string): HeldBack => ({ id, reason: 'unreadable', findings: [] });

export interface Strayed {
  id: string;
  repo: string;
}

interface Verdict {
  cleared: Upload[];
  held: HeldBack[];
  /** The ids of the live sessions that stay here for good. */
  excluded: string[];
  /** Those of them whose own repo is not excluded, with the one that is. */
  strayed: Strayed[];
}

export interface PushConsent {
  allowSecrets?: boolean;
  allowUnsure?: boolean;
  /** Asks the user. Without it, imported sessions wait. */
  confirm?: (question: string) => Promise<boolean>;
}

/** One gate serves all the tries of a push, so that nothing is scanned or asked twice. */
export class Gate {
  private readonly scans = new Map<string, Finding[]>();
  private asked = false;

  constructor(
    private readonly ctx: Context,
    private readonly exclusion: Exclusion,
    private readonly consent: PushConsent,
    private readonly isDryRun = false,
  ) {}

  async pass(target: OpenTarget, uploads: Upload[]): Promise<Verdict> {
    const excluded: string[] = [];
    const strayed: Strayed[] = [];
    const memory: LastHeld['memory'] = [];
    const unsure: HeldBack[] = [];
    const sure = new Choices(this.ctx.host, 'allowed-unsure');
    const wanted: Upload[] = [];
    const imported = new Map<string, string>();
    for await (const upload of yielding(uploads)) {
      const { id, names, isFirst } = upload;
      const session = this.ctx.store.session(id);
      // A drop always travels, unless it would be the first that the target hears of an excluded session.
      const stay = isFirst || !session.dropped ? await this.exclusion.stays(session, { isFirst }) : undefined;
      if (stay?.why === 'unsure' && this.consent.allowUnsure) await sure.add([id]);
      if (stay && !(stay.why === 'unsure' && sure.has(id))) {
        if (session.dropped) continue;
        if (stay.why === 'unsure') unsure.push({ id, reason: 'unsure', folder: stay.where, findings: [] });
        else excluded.push(id);
        if (stay.why === 'visited') strayed.push({ id, repo: stay.where });
        continue;
      }
      if (isMemoryId(id) && !session.dropped && this.exclusion.restricts()) {
        const free = await withoutKeptVersions(session, names, (writer) => this.writerStays(writer, sure));
        const repo = session.state.memories.at(-1)?.about.repo.name ?? '';
        memory.push(...free.paths.map((path) => ({ repo, path })));
        if (free.names.length > 0) wanted.push({ ...upload, names: free.names });
        continue;
      }
      wanted.push(upload);
      const repo = isFirst || bringsBack(session, names) ? importedFrom(session) : undefined;
      if (repo !== undefined) imported.set(id, repo);
    }
    const unagreed = await this.askAbout(imported, target.spec.label);
    const held = [
      ...unsure,
      ...[...unagreed].map((id): HeldBack => ({ id, reason: 'imported', findings: [] })),
      ...(await this.screen(
        target,
        wanted.filter(({ id }) => !unagreed.has(id)),
      )),
    ];
    const sessions = [
      ...held.map(({ id, reason, folder }) => ({ id, reason, where: folder })),
      ...strayed.map(({ id, repo }) => ({ id, reason: 'strayed' as const, where: repo })),
    ];
    if (!this.isDryRun) await noteHeld(this.ctx.host, { sessions, memory });
    const heldIds = new Set(held.map(({ id }) => id));
    return { cleared: wanted.filter(({ id }) => !heldIds.has(id)), held, excluded, strayed };
  }

  /** True also while it has turns that are not saved, since nothing tells yet where those went. */
  private async writerStays(id: string, sure: Choices): Promise<boolean> {
    const { ctx } = this;
    const session = ctx.store.session(id);
    const stay = await this.exclusion.byPlaces(session, true);
    if (stay && stay.why !== 'unsure') return true;
    if (sure.has(id)) return false;
    const { latest } = (session.dropped ? ctx.store.trash.session(id) : session).state;
    let isUnsure = !!stay || !latest;
    for (const local of isUnsure
      ? []
      : await copiesOf(ctx, await loadAgents([latest?.about.agent ?? '']), id))
      isUnsure ||= ((await readTail(ctx.host, local)).last?.at ?? '') > (latest?.lastAt ?? '');
    if (isUnsure && this.consent.allowUnsure) await sure.add([id]);
    return isUnsure && !sure.has(id);
  }

  /** Takes the repo of each imported session, and returns the sessions that the user has not agreed to send. */
  private async askAbout(imported: Map<string, string>, label: string): Promise<Set<string>> {
    if (imported.size === 0) return new Set();
    const agreed = new Choices(this.ctx.host, 'agreed-imports');
    const open = new Map([...imported].filter(([id]) => !agreed.has(id)));
    if (open.size > 0 && !this.asked) {
      this.asked = true;
      this.ctx.report.note(importQuestion([...open.values()], label));
      if (await this.consent.confirm?.('Send them?')) await agreed.add([...open.keys()]);
    }
    return new Set([...open.keys()].filter((id) => !agreed.has(id)));
  }

  /** Those of the uploads that are damaged or hold a secret. */
  private async screen(target: OpenTarget, wanted: Upload[]): Promise<HeldBack[]> {
    const { host, store, report } = this.ctx;
    // A session that is held back would otherwise be scanned again by every push.
    const path = join(target.cache, 'ledger', 'findings');
    const earlier: Record<string, Finding[]> = JSON.parse(readSealed(path, host.self.build) ?? '{}');
    const flagged: typeof earlier = {};
    const allowed = new Choices(host, 'allowed-secrets');
    let done = 0;
    const judge = async ({ id, names }: Upload): Promise<HeldBack | undefined> => {
      report.progress(`Checking ${++done} of ${count(wanted.length, 'session')}`);
      const key = sha256(target.codec.keyId ?? '', id, names.join());
      const all = earlier[key] ?? this.scans.get(key) ?? (await this.check(target, store.session(id), names));
      if (!all) return { id, reason: 'damaged', findings: [] };
      this.scans.set(key, all);
      const entry = ({ fingerprint }: Finding): string => `${id} ${fingerprint}`;
      if (this.consent.allowSecrets) await allowed.add(all.map(entry));
      const findings = all.filter((finding) => !allowed.has(entry(finding)));
      if (findings.length === 0) return undefined;
      flagged[key] = all;
      return { id, reason: 'secrets', findings: findings.map(shown) };
    };
    const verdicts = await pMap(wanted, judge, { concurrency: 3 });
    if (JSON.stringify(flagged) !== JSON.stringify(earlier))
      await writeSealed(path, host.self.build, JSON.stringify(flagged));
    return verdicts.filter((held) => held !== undefined);
  }

  /** Undefined if a file is damaged, which must never replace a good copy. */
  private async check(
    { codec }: OpenTarget,
    session: Session,
    names: string[],
  ): Promise<Finding[] | undefined> {
    try {
      // The scan checks each chunk that it reads.
      for (const name of names.filter((each) => codec.keyId || !isChunkName(each)))
        if (!(await matchesName(name, await session.stored(name)))) return undefined;
      return codec.keyId ? [] : await scanSession(session, names);
    } catch (error) {
      if (error instanceof DamagedError || isMissing(error)) return undefined;
      throw error;
    }
  }
}
