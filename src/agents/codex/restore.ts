// Every edit here keeps its line's length, because forks and Codex's indexes hold byte offsets into a rollout.
import { rm } from 'node:fs/promises';
import { DxError } from '../../system/errors.js';
import { statIfPresent, writeAtomically } from '../../system/files.js';
import { uuidFrom } from '../../system/hash.js';
import type { Host } from '../../system/host.js';
import { asObject, isObject, type JsonObject } from '../../system/json.js';
import type { Placement, Restored, SavedFile, SavedFiles } from '../agent.js';
import { withEdits } from '../json-lines.js';
import { historyFiles } from './read.js';
import { type Part, partsOf } from './parts.js';
import {
  allRollouts,
  canRead,
  descendantsOf,
  historyPath,
  isCompressed,
  isIndexed,
  listSessions,
  newRolloutPath,
  type Rollout,
  UUID,
} from './rollouts.js';

const SUBAGENT = new RegExp(`^subagents/(${UUID.source})\\.jsonl$`);

/**
 * Codex takes its sandbox, approval policy and writable folders from these records. Under a type that it
 * does not know they stay readable, and it falls back on this machine's configuration.
 */
function disarmed(record: JsonObject): JsonObject | undefined {
  if (record.type === 'turn_context') return { ...record, type: 'past_context' };
  const isSettings =
    record.type === 'event_msg' && asObject(record.payload).type === 'thread_settings_applied';
  return isSettings ? { ...record, type: 'past_conf' } : undefined;
}

async function write(
  path: string,
  file: SavedFile,
  changes: (header: JsonObject) => JsonObject,
): Promise<void> {
  let isFirst = true;
  const content = withEdits(file, (record) => {
    if (record.type !== 'session_meta') return disarmed(record);
    const { runtime_workspace_roots: _roots, ...header } = asObject(record.payload);
    const payload = isFirst ? { ...header, ...changes(header) } : header;
    isFirst = false;
    return { ...record, payload };
  });
  await writeAtomically(path.replace(/\.zst$/, ''), content);
  if (isCompressed(path)) await rm(path, { force: true });
}

async function restoreSubagents(host: Host, owner: string, side: SavedFile[]): Promise<void> {
  const rollouts = allRollouts(host);
  // A subagent's rollout is saved only along with its owner's.
  const areSaved = rollouts.some(({ id }) => id === owner);
  const own = new Set(descendantsOf(owner, rollouts));
  for (const file of side) {
    const id = SUBAGENT.exec(file.path)?.[1];
    if (!id || id === owner) continue;
    const there = rollouts.find((rollout) => rollout.id === id);
    if (there && !areSaved) continue;
    // The id is foreign, so it must not reach the rollout of any other session.
    if (
      there &&
      (!own.has(there) || isCompressed(there.path) || (statIfPresent(there.path)?.size ?? 0) >= file.size)
    )
      continue;
    await write(there?.path ?? newRolloutPath(host, id), file, () => ({ id }));
  }
}

/** A rewind's sorts after those of earlier rewinds, and before any that Codex will make. */
const fileIdOf = (id: string, index: number): string =>
  index === 0 ? id : `00000000-${index.toString(16).padStart(4, '0')}${uuidFrom('rewind', id).slice(13)}`;

const filesOf = (host: Host, id: string): Rollout[] =>
  allRollouts(host).filter((rollout) => rollout.id === id || rollout.fileId === id);

/**
 * Codex's database names the file in which a thread goes on, and Codex changes that only by a rewind of its own.
 * So a thread can gain files only until Codex has seen it, and never loses one.
 */
function fits(host: Host, id: string, there: Rollout[], parts: Part[]): boolean {
  if (there.length === 0 || there.length === parts.length) return true;
  const arePlaced = there.every(({ fileId }, index) => fileId === fileIdOf(id, index));
  return there.length < parts.length && arePlaced && !isIndexed(host, id);
}

export const canReplace = async (host: Host, id: string, { transcript }: SavedFiles): Promise<boolean> =>
  fits(host, id, filesOf(host, id), await partsOf(transcript));

export async function restore(host: Host, { id }: Placement, saved: Restored): Promise<void> {
  if (UUID.exec(id)?.[0] !== id)
    throw new DxError(`Codex takes no session id like ${id}; add --fork to get one.`);
  const there = filesOf(host, id);
  if (!there.every(canRead))
    throw new DxError(
      `Codex has compressed ${id} here, which dx reads with Node 22.15 or later; add --fork to go on in a copy.`,
    );
  if (there.length > 0 && listSessions(host, id).length === 0)
    throw new DxError(
      `A subagent of Codex has the id ${id} here, or a rewind has; add --fork to get another.`,
    );
  const own = saved.inPlace ? [] : await partsOf(saved.transcript);
  if (!saved.inPlace && !fits(host, id, there, own))
    throw new DxError(
      `Session ${id} was rewound elsewhere, and Codex keeps to its copy here; add --fork to go on in a copy.`,
    );
  if (id === saved.savedId) await restoreSubagents(host, id, saved.side);
  if (saved.inPlace) return;

  // A fork gets its own copy of what it inherits. The parent may be missing here, or have gone another way.
  const placed: (Part & Rollout)[] = [];
  for (const path of historyFiles(saved.side)) {
    const file = saved.side.find((each) => each.path === path);
    const [part] = file ? await partsOf(file) : [];
    const fileId = uuidFrom('history', id, path.replace(/\D/g, ''));
    if (part) placed.push({ ...part, id: fileId, fileId, path: historyPath(host, fileId) });
  }
  for (const [index, part] of own.entries()) {
    const fileId = fileIdOf(id, index);
    // Of a thread that is new to it, Codex takes the file with the latest time in its name.
    const at = new Date(host.now().getTime() - (own.length - 1 - index) * 1000);
    placed.push({ ...part, ...(there[index] ?? { id, fileId, path: newRolloutPath(host, id, fileId, at) }) });
  }
  for (const [index, part] of placed.entries()) {
    const base = placed.slice(0, index).findLast(({ ordinal }) => ordinal < part.ordinal);
    await write(part.path, part.file, (header) => ({
      id: part.id,
      ...('session_id' in header && { session_id: part.id }),
      ...(isObject(header.history_base) &&
        base && { history_base: { ...header.history_base, thread_id: base.fileId } }),
    }));
  }
}
