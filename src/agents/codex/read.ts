import { createReadStream } from 'node:fs';
import { basename, join } from 'node:path';
import { withTempFolder, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asNumber, asObject, type JsonObject, parseJson } from '../../system/json.js';
import { splitLines } from '../../system/lines.js';
import type { LocalFiles, LocalSession, SavedFile } from '../agent.js';
import { allRollouts, ownerOf, type Rollout } from './rollouts.js';

/** The side file with what a fork inherits: from its parent at depth 1, from that one's parent at 2. */
export const historyFile = (depth: number): string => `history/${depth}.jsonl`;

export function historyFiles(side: SavedFile[]): string[] {
  const paths: string[] = [];
  while (side.some(({ path }) => path === historyFile(paths.length + 1)))
    paths.unshift(historyFile(paths.length + 1));
  return paths;
}

async function headerOf(path: string): Promise<JsonObject> {
  for await (const { bytes } of splitLines(createReadStream(path)))
    return asObject(asObject(parseJson(bytes)).payload);
  return {};
}

/** A fork holds only its own turns, and names the start of its parent's file for the rest. */
async function inherited(path: string, rollouts: Rollout[]): Promise<{ path: string; size: number }[]> {
  const parts: { path: string; size: number }[] = [];
  for (let child = path; ;) {
    const base = asObject((await headerOf(child)).history_base);
    const size = asNumber(base.end_byte_offset) ?? 0;
    const parent = size > 0 ? rollouts.find(({ id }) => id === base.thread_id) : undefined;
    if (!parent || parts.some((part) => part.path === parent.path)) return parts;
    parts.push({ path: parent.path, size });
    child = parent.path;
  }
}

let recent: { host: Host; at: number; rollouts: Rollout[] } | undefined;

/** An import reads thousands of sessions, and must not walk the tree for each. */
function rolloutsSince(host: Host, time: number): Rollout[] {
  if (recent?.host !== host || recent.at < time + 2000)
    recent = { host, at: host.now().getTime(), rollouts: allRollouts(host) };
  return recent.rollouts;
}

export async function read<T>(
  host: Host,
  { id, location, modifiedAt }: LocalSession,
  use: (files: LocalFiles) => Promise<T>,
): Promise<T> {
  const rollouts = rolloutsSince(host, modifiedAt);
  const subagents = rollouts.filter((rollout) => ownerOf(rollout) === id);
  const side = new Map(subagents.map(({ path }) => [`subagents/${basename(path).slice(-42)}`, path]));
  const history = await inherited(location, rollouts);
  if (history.length === 0) return use({ transcript: location, side });
  return withTempFolder(async (folder) => {
    for (const [index, { path, size }] of history.entries()) {
      const copy = join(folder, String(index));
      await writeAtomically(copy, createReadStream(path, { end: size - 1 }), { durable: false });
      side.set(historyFile(index + 1), copy);
    }
    return use({ transcript: location, side });
  });
}
