import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { withTempFolder, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asNumber, asObject, type JsonObject, parseJson } from '../../system/json.js';
import { splitLines } from '../../system/lines.js';
import type { LocalFiles, LocalSession, SavedFile } from '../agent.js';
import { allRollouts, canRead, decompressed, descendantsOf, isCompressed, type Rollout } from './rollouts.js';

/** The side file with what a fork inherits: from its parent at depth 1, from that one's parent at 2. */
const historyFile = (depth: number): string => `history/${depth}.jsonl`;

export function historyFiles(side: SavedFile[]): string[] {
  const paths: string[] = [];
  while (side.some(({ path }) => path === historyFile(paths.length + 1)))
    paths.unshift(historyFile(paths.length + 1));
  return paths;
}

async function* contentOf(path: string, size = Infinity): AsyncGenerator<Buffer> {
  const whole = decompressed(path)?.subarray(0, size);
  yield* whole ? [whole] : createReadStream(path, { end: size - 1 });
}

/** A thread's files as one, which only grows: Codex never writes again to a file that a rewind has left. */
async function* joined(paths: string[]): AsyncGenerator<Buffer> {
  let isEnded = true;
  for (const path of paths) {
    if (!isEnded) yield Buffer.from('\n');
    for await (const block of contentOf(path)) {
      isEnded = block.at(-1) === 10;
      yield block;
    }
  }
}

async function headerOf(path: string): Promise<JsonObject> {
  for await (const { bytes } of splitLines(contentOf(path)))
    return asObject(asObject(parseJson(bytes)).payload);
  return {};
}

/** A fork holds only its own turns, and names the start of its parent's file for the rest. */
async function inherited(path: string, rollouts: Rollout[]): Promise<{ path: string; size: number }[]> {
  const parts: { path: string; size: number }[] = [];
  for (let child = path; ;) {
    const base = asObject((await headerOf(child)).history_base);
    const size = asNumber(base.end_byte_offset) ?? 0;
    const parent = size > 0 ? rollouts.find(({ fileId }) => fileId === base.thread_id) : undefined;
    if (!parent || !canRead(parent) || parts.some((part) => part.path === parent.path)) return parts;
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
  const pathsOf = (thread: string): string[] =>
    rollouts.flatMap((each) => (each.id === thread ? [each.path] : []));
  const own = [...pathsOf(id).filter((path) => path !== location), location];
  const subagents = new Set(
    descendantsOf(id, rollouts)
      .filter(canRead)
      .map((each) => each.id),
  );
  const history = await inherited(own[0] ?? location, rollouts);
  return withTempFolder(async (folder) => {
    let copies = 0;
    const copy = async (content: AsyncIterable<Buffer>): Promise<string> => {
      const path = join(folder, String(copies++));
      await writeAtomically(path, content, { durable: false });
      return path;
    };
    const asOneFile = async ([first = '', ...rest]: string[]): Promise<string> =>
      rest.length > 0 || isCompressed(first) ? copy(joined([first, ...rest])) : first;
    const side = new Map<string, string>();
    for (const each of subagents) side.set(`subagents/${each}.jsonl`, await asOneFile(pathsOf(each)));
    for (const [index, { path, size }] of history.entries())
      side.set(historyFile(index + 1), await copy(contentOf(path, size)));
    return use({ transcript: await asOneFile(own), side });
  });
}
