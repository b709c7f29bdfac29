// `held-<machine id>.json` on a target: which sessions have turns that a machine holds back. It has none of their
// content, and only plain targets have it, as an encrypted one takes secrets too.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import type { FileSetChange } from '../git/mirror.js';
import type { Context } from '../sessions/context.js';
import { SESSION_ID } from '../store/format.js';
import { time } from '../store/fields.js';
import { namesIn, readIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { parseJson } from '../system/json.js';
import { machineId } from '../system/place-id.js';
import { oneLine, shortId } from '../system/text.js';
import { ago, isRecent } from '../system/time.js';
import { syncPath } from './choices.js';
import type { HeldBack } from './gate.js';
import type { OpenTarget } from './open-target.js';
import type { View } from './targets/target.js';

const entry = v.object({
  id: v.pipe(v.string(), v.regex(SESSION_ID)),
  machine: v.string(),
  /** Hashes of its repo's keys. */
  repo: v.array(v.string()),
  messages: v.number(),
  lastAt: time,
  isRedacted: v.optional(v.boolean()),
});
const list = v.fallback(v.array(entry), []);

export type HeldElsewhere = v.InferOutput<typeof entry>;

const hashed = (keys: readonly string[]): string[] => keys.map((key) => sha256(key).slice(0, 16));
const ownName = (host: Host): string => `held-${machineId(host)}.json`;
const copies = (host: Host): string => syncPath(host, 'held-elsewhere');

export const heldLists = ({ top }: View): string[] =>
  [...top.keys()].filter((name) => /^held-\w+\.json$/.test(name));

/** What a push must change so that this machine's list is true. What may be excluded or was never agreed to is not on it. */
export async function heldListChange(
  { host, store }: Context,
  { identity, storage, view }: OpenTarget,
  held: HeldBack[],
  /** Sessions of which the target has the start, and that will never sync again. A redacted one's copy stands for it in its repo. */
  cutOff: { id: string; reason: 'redacted' | 'strayed' }[],
): Promise<FileSetChange & { files: [string, Buffer][] }> {
  const entries = (identity ? [] : [...held, ...cutOff]).flatMap(({ id, reason }): HeldElsewhere[] => {
    const { latest } = store.session(id).state;
    if (!latest || reason === 'imported' || reason === 'unsure') return [];
    const { messages, lastAt = latest.at, about } = latest;
    return [
      {
        id,
        machine: host.machine,
        repo: reason === 'redacted' ? [] : hashed(about.repo?.keys ?? []),
        messages,
        lastAt,
        isRedacted: reason === 'redacted' || undefined,
      },
    ];
  });
  const name = ownName(host);
  if (entries.length === 0) return { remove: view.top.has(name) ? [name] : [], files: [] };
  const bytes = Buffer.from(`${JSON.stringify(entries.toSorted((a, b) => (a.id < b.id ? -1 : 1)))}\n`);
  const before = view.top.has(name) ? await storage.reading([name], (read) => read(name)) : undefined;
  return { remove: [], files: before?.equals(bytes) ? [] : [[name, bytes]] };
}

/** Keeps a copy of the other machines' lists. */
export async function receiveHeldLists(host: Host, { id, storage, view }: OpenTarget): Promise<void> {
  const names = heldLists(view).filter((name) => name !== ownName(host));
  const path = join(copies(host), id);
  if (names.length === 0) return rm(path, { force: true });
  const lists = await storage.reading(names, (read) => Promise.all(names.map(read)));
  return writeAtomically(path, JSON.stringify(lists.flatMap((bytes) => v.parse(list, parseJson(bytes)))), {
    durable: false,
  });
}

/** The sessions of which another machine has turns that it does not send: all, or those with this id or of this repo. */
export function heldElsewhere(
  { host, store }: Context,
  of?: { id?: string; keys?: readonly string[] },
): HeldElsewhere[] {
  const repo = hashed(of?.keys ?? []);
  return namesIn(copies(host))
    .flatMap((name) => v.parse(list, parseJson(readIfPresent(join(copies(host), name)))))
    .filter((each) => !of || each.id === of.id || each.repo.some((key) => repo.includes(key)))
    .filter(({ id, messages }) => {
      const session = store.session(id);
      return !session.dropped && messages > (session.state.latest?.messages ?? 0);
    })
    .toSorted((a, b) => (a.lastAt < b.lastAt ? 1 : -1));
}

export const heldElsewhereInWords = ({ id, machine, lastAt, isRedacted }: HeldElsewhere, now: Date): string =>
  `${oneLine(machine, 40)} has newer turns of session ${shortId(id)} (${ago(lastAt, now)}) that it held back; ${isRedacted ? 'they go on in a redacted copy, which dx log shows' : 'run dx sync there to see why'}.`;

/** Of the last week's, and of one session whatever its age. */
export function heldElsewhereWarnings(
  ctx: Context,
  of?: { id?: string; keys?: readonly string[] },
): string[] {
  const now = ctx.host.now();
  return heldElsewhere(ctx, of)
    .filter(({ id, lastAt, repo }) => id === of?.id || (repo.length > 0 && isRecent(lastAt, now)))
    .map((each) => heldElsewhereInWords(each, now));
}
