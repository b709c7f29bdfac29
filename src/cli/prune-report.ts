// What `dx prune` prints.
import { cachePath } from '../cache/folder.js';
import { cacheBytes } from '../cache/limit.js';
import type { Context } from '../sessions/context.js';
import { repoLabels } from '../sessions/listing.js';
import type { LostCommit, Sized } from '../sessions/prune.js';
import { bytesAt, totalBytes } from '../system/sizes.js';
import { byteSize, count, oneLine, shortId, shortSha } from '../system/text.js';
import { ago } from '../system/time.js';
import { table } from './layout.js';
import { sessionJson } from './session-output.js';
import type { Terminal } from './terminal.js';

const LARGEST = 20;
const LARGEST_GROUPS = 8;

export const sizedJson = ({ row, bytes, spared }: Sized): object => ({
  ...sessionJson(row),
  bytes,
  spared: spared ?? null,
});

export function sizedTable({ host, style, width }: Terminal, sessions: Sized[]): string[] {
  const repoOf = repoLabels(sessions.map(({ row }) => row));
  const dim = (text: string): string => style('dim', text);
  return table(
    sessions.map(({ row, bytes, spared }) => [
      byteSize(bytes),
      shortId(row.id),
      ago(row.updatedAt, host.now()),
      oneLine(row.agent),
      oneLine(repoOf(row)),
      oneLine(row.name ?? row.title),
      spared ?? (row.hasCode ? '+code' : ''),
    ]),
    [
      { right: true },
      { paint: (text) => style('yellow', text) },
      { paint: dim },
      { paint: dim },
      { max: 24, min: 6 },
      { max: 60, min: 14 },
      { paint: (text) => style('magenta', text) },
    ],
    width,
  );
}

export const commitLines = ({ width }: Terminal, commits: LostCommit[]): string[] =>
  table(
    commits.map(({ sha, subject, ids }) => [
      `  ${shortSha(sha)}`,
      oneLine(subject),
      ids.map(shortId).join(' '),
    ]),
    [{}, { max: 72, min: 14 }, { min: 8 }],
    width,
  );

export type Room = Record<'sessions' | 'trash' | 'cache' | 'cacheLimit' | 'sync', number>;

export async function roomTaken(ctx: Context): Promise<Room> {
  const { host, store } = ctx;
  const trash = bytesAt(store.trash.folder);
  return {
    sessions: bytesAt(store.folder) - trash,
    trash,
    cache: cacheBytes(host),
    cacheLimit: (await ctx.settings()).cacheLimit,
    sync: bytesAt(cachePath(host, 'sync')),
  };
}

function groupLines(sessions: Sized[], nameOf: (each: Sized) => string): string[] {
  const groups = new Map<string, Sized[]>();
  for (const each of sessions) if (!groups.get(nameOf(each))?.push(each)) groups.set(nameOf(each), [each]);
  const rows = [...groups]
    .toSorted(([, a], [, b]) => totalBytes(b) - totalBytes(a))
    .map(([name, own]) => [byteSize(totalBytes(own)), oneLine(name, 50), count(own.length, 'session')]);
  const more = rows.length > LARGEST_GROUPS ? [`and ${rows.length - LARGEST_GROUPS} more`] : [];
  return [...table(rows.slice(0, LARGEST_GROUPS), [{ right: true }, {}, {}]), ...more];
}

export function overview(terminal: Terminal, room: Room, sessions: Sized[]): string[] {
  const repoOf = repoLabels(sessions.map(({ row }) => row));
  const parts = [
    [room.sessions, 'sessions', `${sessions.length} saved, compressed`],
    [room.trash, 'trash', 'kept for 30 days; free it now with: dx prune --empty-trash'],
    [room.cache, 'caches', `rebuilt when needed; cache_limit is ${byteSize(room.cacheLimit)}`],
    [room.sync, 'sync', 'a copy of the target; dx sync compact takes dropped sessions out'],
  ] as const;
  const summary = table(
    parts.map(([bytes, name, note]) => [byteSize(bytes), name, bytes > 0 ? note : '']),
    [{ right: true }, {}, { min: 10 }],
    terminal.width,
  );
  if (sessions.length === 0) return summary;
  const section = (title: string, lines: string[]): string[] => ['', terminal.style('bold', title), ...lines];
  return [
    ...summary,
    ...section(
      'By repo',
      groupLines(sessions, ({ row }) => repoOf(row)),
    ),
    ...section(
      'By agent',
      groupLines(sessions, ({ row }) => row.agent),
    ),
    ...section('The largest sessions', sizedTable(terminal, sessions.slice(0, LARGEST))),
  ];
}
