// Keeps an agent's memory of a repo and the store alike: it saves what changed here, then places what changed elsewhere.
import { basename, dirname, join } from 'node:path';
import type { Agent } from '../../agents/agent.js';
import { loadAgents } from '../../agents/registry.js';
import { type Checkout, knownCheckouts } from '../../git/checkout.js';
import { isSameRepo } from '../../git/identity.js';
import { findSecrets } from '../../secrets/find.js';
import { maskSecrets } from '../../secrets/mask.js';
import type { Context } from '../../sessions/context.js';
import { memoryId } from '../../store/memories.js';
import type { SessionWriter } from '../../store/writer.js';
import { errorMessage } from '../../system/errors.js';
import { isFolder } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import { withLock } from '../../system/lock.js';
import { oneLine } from '../../system/text.js';
import { MemoryFolder, type SeenFile } from './folder.js';
import { type Merged, mergedMemory } from './merge.js';
import { Writers } from './writers.js';

/** One agent's memory of one repo. */
interface Memory {
  id: string;
  folder: MemoryFolder;
  index: string;
}

type Seen = Map<string, SeenFile>;

const seenIn = (folder: MemoryFolder): Seen => new Map(folder.seen()?.files.map((file) => [file.path, file]));

function memoryOf({ host }: Context, agent: Agent, root: string, keys: string[]): Memory | undefined {
  const path = agent.memory?.folder(host, root);
  if (!agent.memory || !path) return undefined;
  return { id: memoryId(agent.name, keys), folder: new MemoryFolder(path), index: agent.memory.index };
}

/** True if there is nothing to save or to place. */
async function isSettled({ store }: Context, { id, folder, index }: Memory): Promise<boolean> {
  const merged = await mergedMemory(store.session(id), index);
  const seen = seenIn(folder);
  return [...new Set([...folder.paths(), ...seen.keys(), ...merged.keys()])].every((path) => {
    const here = folder.hashOf(path);
    const { hash, versions } = merged.get(path) ?? {};
    return here === undefined || (here === hash && seen.get(path)?.versions.join() === versions?.join());
  });
}

/** A stored version can never be taken back, so one with a secret would hold back the whole memory for good. */
async function holdsSecret({ report }: Context, path: string, content: Buffer): Promise<boolean> {
  const secret = (await findSecrets(`${path}\n${content.toString('latin1')}`)).find(
    ({ isHarmless }) => !isHarmless,
  );
  if (secret)
    report.warn(
      `${oneLine(await maskSecrets(path), 1000)} stays on this machine until its secret (${secret.kind}) is taken out.`,
    );
  return !!secret;
}

async function saveChanges(
  ctx: Context,
  writer: SessionWriter,
  { folder, index }: Memory,
  checkout: Checkout,
  seen: Seen,
  writers: Writers,
): Promise<void> {
  const merged = await mergedMemory(writer.session, index);
  const about = { machine: ctx.host.machine, repo: checkout.repo, cwd: checkout.root };
  for (const path of new Set([...folder.paths(), ...seen.keys()])) {
    const content = folder.read(path);
    if (content === undefined) continue;
    const hash = content && sha256(content);
    const before = seen.get(path);
    const isUnchanged = hash === before?.hash;
    if (isUnchanged && before.versions.some((version) => writer.session.records.has(version))) continue;
    // Unchanged and not in the store: that is new, or was emptied.
    if (isUnchanged) seen.delete(path);
    if (hash === merged.get(path)?.hash || (isUnchanged && !content)) continue;
    if (content && (await holdsSecret(ctx, join(folder.path, path), content))) continue;
    const version = await writer.addRecord({
      kind: 'memory',
      at: ctx.host.now().toISOString(),
      about,
      files: [{ path, chunks: content?.length ? [await writer.addChunk(content)] : [] }],
      deleted: content ? undefined : true,
      replaces: seen.get(path)?.versions ?? [],
      by: await writers.of(path),
    });
    seen.set(path, { path, hash, versions: [version] });
  }
}

/** A file is replaced only while it is as it was saved. */
async function placeChanges(
  { report }: Context,
  folder: MemoryFolder,
  merged: Map<string, Merged>,
  seen: Seen,
): Promise<void> {
  for (const path of new Set([...merged.keys(), ...seen.keys()])) {
    const wanted = merged.get(path);
    const hash = wanted?.hash ?? null;
    if (folder.hashOf(path) !== hash) {
      const content = wanted?.hash ? await wanted.read() : null;
      if (folder.hashOf(path) !== (seen.get(path)?.hash ?? null)) continue;
      await folder.put(path, content);
      if (wanted?.besides)
        report.note(
          `The memory ${oneLine(wanted.besides)} changed on two machines; the older version is in ${oneLine(join(folder.path, path), 1000)}`,
        );
    }
    if (wanted) seen.set(path, { path, hash, versions: wanted.versions });
    else seen.delete(path);
  }
}

async function exchange(ctx: Context, memory: Memory, checkout: Checkout, writers: Writers): Promise<void> {
  const { id, folder, index } = memory;
  if (!isSameRepo(folder.seen()?.keys ?? checkout.keys, checkout.keys)) {
    return ctx.report.warn(
      `The memory in ${folder.path} was another repo's, so it stays on this machine; to carry it for ${oneLine(checkout.repo.name)}, delete ${folder.seenPath}`,
    );
  }
  const seen = seenIn(folder);
  try {
    await ctx.store.write(id, (writer) => saveChanges(ctx, writer, memory, checkout, seen, writers));
    await placeChanges(ctx, folder, await mergedMemory(ctx.store.session(id), index), seen);
  } finally {
    await folder.noteSeen(checkout.repo.keys, [...seen.values()]);
  }
}

/** Work trees share the memory of the main one. */
const mainTreeOf = ({ commonDir, root }: Checkout): string =>
  basename(commonDir) === '.git' ? dirname(commonDir) : root;

/** A session must be saved, and a pull must end well, whatever is wrong with a memory. */
const warnOf =
  ({ report }: Context, { folder }: Memory) =>
  (error: unknown): void =>
    report.warn(`Could not carry the memory in ${folder.path}: ${errorMessage(error)}`);

/**
 * Saves and updates an agent's memory of a checkout's repo. Without `start`, only if the store has some of it:
 * a repo whose sessions were merely imported was never saved on purpose. `after` is the session that was just saved.
 */
export async function carryMemory(
  ctx: Context,
  agent: Agent,
  checkout: Checkout,
  { start, after }: { start: boolean; after?: string },
): Promise<void> {
  const memory = memoryOf(ctx, agent, mainTreeOf(checkout), checkout.repo.keys);
  if (!memory) return;
  const carry = async (): Promise<void> => {
    const { names, dropped } = ctx.store.session(memory.id);
    if (dropped || (!start && names.length === 0) || (await isSettled(ctx, memory))) return;
    if (!(await ctx.settings(checkout.root)).carryMemory) return;
    const isFirst = !memory.folder.seen();
    const writers = new Writers(ctx, agent, checkout, memory.folder.path, { after, isFirst });
    await withLock(join(ctx.host.dxHome, 'memory'), () => exchange(ctx, memory, checkout, writers));
  };
  await carry().catch(warnOf(ctx, memory));
}

/** For a sync: carries the store's memories in every main work tree that dx knows. Git runs only where one differs. */
export async function carryMemories(ctx: Context): Promise<void> {
  const agents = await loadAgents((await ctx.settings()).agents);
  for (const { root, keys } of knownCheckouts(ctx.host).filter((each) => isFolder(join(each.root, '.git')))) {
    for (const agent of agents) {
      const memory = memoryOf(ctx, agent, root, keys);
      if (!memory || ctx.store.session(memory.id).names.length === 0) continue;
      const carry = async (): Promise<void> => {
        const checkout = !(await isSettled(ctx, memory)) && (await ctx.checkout(root));
        if (checkout) await carryMemory(ctx, agent, checkout, { start: false });
      };
      await carry().catch(warnOf(ctx, memory));
    }
  }
}
