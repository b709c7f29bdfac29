// Stores what is new in an agent's files, compared with the snapshot that they continue.
import type { Agent, LocalFiles } from '../agents/agent.js';
import { LocalFile } from '../agents/local-file.js';
import {
  DESCRIBE_LIMIT,
  EMPTY_SUMMARY,
  factsOf,
  summarise,
  type Summary,
  summaryOf,
} from '../agents/summary.js';
import type { SavePoint } from '../code/save.js';
import type { Context } from '../sessions/context.js';
import { unseenDropWarning } from '../sessions/drop.js';
import { recordPrefixes } from '../sessions/heads.js';
import type { LocalCopy } from '../sessions/local-copies.js';
import { TRANSCRIPT } from '../store/format.js';
import { setHeadAside } from '../store/marks.js';
import type { About, Chunk, FileChange } from '../store/records.js';
import type { Session } from '../store/session.js';
import type { Snapshot } from '../store/snapshots.js';
import type { SessionWriter } from '../store/writer.js';
import { DxError, isMissing } from '../system/errors.js';
import { statIfPresent } from '../system/files.js';
import { splitLines } from '../system/lines.js';
import { isContainedPath } from '../system/paths.js';
import type { Reporter } from '../system/reporter.js';
import { byteSize } from '../system/text.js';
import { type AboutOptions, aboutSession } from './about.js';
import { Trail } from './trail.js';
import { carryMemory } from './memory/carry.js';

const MIB = 2 ** 20;

/**
 * The largest file of which a save compares every byte with what is stored. Of a larger one it compares the
 * two ends, so that a turn costs the same in a session of any length.
 */
const COMPARED: Readonly<Record<SnapshotOptions['trigger'], number>> = {
  turn: 4 * MIB,
  commit: 4 * MIB,
  refresh: 4 * MIB,
  import: 4 * MIB,
  snap: 64 * MIB,
  end: Infinity,
  resume: Infinity,
};

interface Comparison {
  writer: SessionWriter;
  report: Reporter;
  trail: Trail;
  /** See `COMPARED`. */
  limit: number;
  /** Keep a half-written last line too. */
  thorough: boolean;
}

/** The longest snapshot that the file starts with. Of equals, the last of its line. */
function continuedSnapshot(file: LocalFile, { state }: Session, everyByte: boolean): Snapshot | undefined {
  return state.snapshots
    .toReversed()
    .toSorted((a, b) => b.transcript.size - a.transcript.size)
    .find(({ transcript }) => file.startsWith(transcript, everyByte));
}

interface StoredTranscript {
  parent: Snapshot | undefined;
  change: FileChange | undefined;
  summary: Summary;
  /** The snapshot that the file was, until someone overwrote a part in its middle. */
  overwritten?: Snapshot;
}

async function storeTranscript(
  agent: Agent,
  file: LocalFile,
  comparison: Comparison,
): Promise<StoredTranscript> {
  const { writer, report, limit, thorough } = comparison;
  const end = thorough ? file.size : file.wholeLinesEnd();
  const continued = continuedSnapshot(file, writer.session, file.size <= limit || !!agent.rewrites);
  if (continued && continued.transcript.size >= end) {
    return { parent: continued, change: undefined, summary: summaryOf(continued) };
  }

  // A file that was cut or rewritten still shares the chunks that it starts with.
  const { snapshots, latest } = writer.session.state;
  const alike = agent.rewrites ? undefined : continuedSnapshot(file, writer.session, false);
  const parent = continued ?? snapshots.find(({ hash }) => hash === latest?.hash);
  const keep = continued?.transcript.size ?? (parent ? file.sharedStart(parent.transcript) : 0);
  const chunks: Chunk[] = [];
  let size = keep;
  async function* content(): AsyncGenerator<Buffer> {
    if (!continued) yield* file.blocks(0, keep);
    for await (const block of file.blocks(keep, end)) {
      // The thread pool compresses the block while this thread reads its lines.
      const stored = writer.addChunk(block);
      stored.catch(() => {});
      yield block;
      chunks.push(await stored);
      size += block.length;
      if (size < end)
        report.progress(`Saving ${writer.session.id.slice(0, 8)}: ${byteSize(size)} of ${byteSize(end)}`);
    }
  }
  const lines = splitLines(content(), { limit: DESCRIBE_LIMIT });
  const summary = await summarise(
    agent,
    lines,
    continued ? summaryOf(continued) : EMPTY_SUMMARY,
    Infinity,
    comparison.trail.see,
  );
  return {
    parent,
    summary,
    overwritten: alike === continued ? undefined : alike,
    change: { path: TRANSCRIPT, keep: keep || undefined, chunks, ends: file.ends(size) },
  };
}

/** With what only the whole file can tell. */
async function retitled(agent: Agent, file: LocalFile, summary: Summary): Promise<Summary> {
  const lines = splitLines(file.blocks(0, file.size), { limit: DESCRIBE_LIMIT });
  const { title, prompt, origins } = await summarise(agent, lines, EMPTY_SUMMARY);
  return { ...summary, title: title ?? summary.title, prompt, origins };
}

async function storeSideFiles(
  agent: Agent,
  { side, isWrittenOnce, wasDeleted }: LocalFiles,
  parent: Snapshot | undefined,
  { writer, report, limit, trail }: Comparison,
): Promise<FileChange[]> {
  const changes: FileChange[] = [];
  for (const [path, source] of side) {
    if (!isContainedPath(path) || path === TRANSCRIPT) {
      report.warn(`Left out ${source}: its name cannot be restored on every system.`);
      continue;
    }
    const saved = parent?.files.get(path);
    if (saved && limit < Infinity && isWrittenOnce?.(path) && statIfPresent(source)?.size === saved.size)
      continue;
    await LocalFile.use(source, async (file) => {
      const keep = saved && file.startsWith(saved, file.size <= limit) ? saved.size : undefined;
      if (keep === file.size) return;
      const chunks: Chunk[] = [];
      for await (const block of file.blocks(keep ?? 0, file.size)) chunks.push(await writer.addChunk(block));
      changes.push({ path, keep: keep || undefined, chunks, ends: file.ends(file.size) });
      // A subagent's transcript.
      if (path.endsWith('.jsonl'))
        for await (const line of splitLines(file.blocks(keep ?? 0, file.size), { limit: DESCRIBE_LIMIT }))
          trail.see(factsOf(agent, line), line);
    }).catch((error: unknown) => {
      // The agent may clean up a side file at any moment.
      if (!isMissing(error)) throw error;
    });
  }
  for (const { path, size } of parent?.files.values() ?? [])
    if (size > 0 && !side.has(path) && wasDeleted?.(path)) changes.push({ path, chunks: [] });
  return changes;
}

export interface SnapshotOptions extends AboutOptions {
  trigger: 'snap' | 'commit' | 'turn' | 'end' | 'resume' | 'refresh' | 'import';
  /** Compare and keep every byte, as is needed before the file is replaced. */
  thorough?: boolean;
}

export interface Snapshotted extends SavePoint {
  /** False if nothing changed, so that `snapshot` is an old one. */
  isNew: boolean;
}

function differences(about: About, before: About | undefined): Partial<About> | undefined {
  const old = new Map(Object.entries(before ?? {}));
  const changed = Object.entries(about).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(old.get(key)),
  );
  return changed.length > 0 ? Object.fromEntries(changed) : undefined;
}

async function addSnapshot(
  ctx: Context,
  writer: SessionWriter,
  local: LocalCopy,
  options: SnapshotOptions,
): Promise<Snapshotted | undefined> {
  const { trigger, thorough = false } = options;
  const trail = new Trail();
  const comparison = {
    writer,
    trail,
    report: ctx.report,
    thorough,
    limit: thorough ? Infinity : COMPARED[trigger],
  };
  const { parent, summary, overwritten, files } = await local.agent.read(ctx.host, local, async (own) => {
    const main = await LocalFile.use(own.transcript, async (file) => {
      const stored = await storeTranscript(local.agent, file, comparison);
      // An import also mends what an older dx made of the same lines.
      const isDue = trigger === 'import' || (stored.summary.isTitleInDoubt && file.size <= comparison.limit);
      return stored.parent && isDue
        ? { ...stored, summary: await retitled(local.agent, file, stored.summary) }
        : stored;
    });
    const others = await storeSideFiles(local.agent, own, main.parent, comparison);
    return { ...main, files: main.change ? [main.change, ...others] : others };
  });
  const { about, checkout } = await aboutSession(ctx, local, summary, parent, { ...options, trail });
  const changed = differences(about, parent?.about);
  const firstByHand = trigger === 'snap' && writer.session.state.type !== 'snap';
  if (parent && files.length === 0 && !changed && !firstByHand) {
    return { session: writer.session, snapshot: parent, isNew: false, checkout };
  }

  const { messages, digest } = summary;
  const isDatedByFile = local.agent.lacksTimes && digest !== parent?.digest;
  const lastAt = isDatedByFile ? new Date(local.modifiedAt).toISOString() : summary.lastAt;
  const at = ctx.host.now().toISOString();
  const record = { parent: parent?.hash, at, trigger, about: changed, files, messages, digest, lastAt };
  const hash = await writer.addRecord({ kind: 'snapshot', ...record });
  // Whoever overwrote a password wants to go on without it.
  if (overwritten && overwritten.digest !== digest) await setHeadAside(ctx.host, writer, overwritten.digest);
  await recordPrefixes(writer);
  const session = writer.session.state.heads.length > 1 ? writer.reload() : writer.session;
  if (session.dropped) return undefined;
  const snapshot = session.state.snapshots.find((each) => each.hash === hash);
  if (!snapshot)
    throw new DxError(
      `Session ${local.id} changed in the store while it was being saved; run the command again.`,
    );
  return { session, snapshot, isNew: true, checkout };
}

/** Turns that follow a drop join the rest in the trash, unless that was purged. */
async function addToTrash(ctx: Context, local: LocalCopy, options: SnapshotOptions): Promise<void> {
  const taken = await ctx.store.trash.write(local.id, async (writer) =>
    writer.session.state.latest ? addSnapshot(ctx, writer, local, options) : undefined,
  );
  const warning = taken?.isNew && unseenDropWarning(ctx, local.id);
  if (warning) ctx.report.warn(warning);
}

/** The first step of `saveSession`. Undefined if the session was dropped. */
export async function takeSnapshot(
  ctx: Context,
  local: LocalCopy,
  options: SnapshotOptions,
): Promise<Snapshotted | undefined> {
  const taken = await ctx.store.write(local.id, async (writer) =>
    writer.session.dropped ? undefined : addSnapshot(ctx, writer, local, options),
  );
  if (!taken) await addToTrash(ctx, local, options);
  if (taken?.checkout && options.trigger !== 'import')
    await carryMemory(ctx, local.agent, taken.checkout, {
      start: options.trigger !== 'refresh',
      after: local.id,
    });
  return taken;
}
