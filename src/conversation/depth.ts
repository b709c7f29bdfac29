import type { Entry, NoticeTopic } from './model.js';

/** Each shows all that the one before does. */
export const DEPTHS = ['prompts', 'conversation', 'tools', 'everything'] as const;
export type Depth = (typeof DEPTHS)[number];

const FIRST_SHOWN_AT: Readonly<Record<Exclude<Entry['kind'], 'notice'> | NoticeTopic, Depth>> = {
  prompt: 'prompts',
  commit: 'prompts',
  reply: 'conversation',
  command: 'conversation',
  attachment: 'conversation',
  compaction: 'conversation',
  interrupt: 'conversation',
  error: 'conversation',
  task: 'conversation',
  fork: 'conversation',
  branch: 'conversation',
  aside: 'conversation',
  tools: 'tools',
  'command-output': 'tools',
  'attachment-content': 'tools',
  hook: 'tools',
  folder: 'tools',
  thinking: 'everything',
  context: 'everything',
};

export function isShownAt(depth: Depth, entry: Entry): boolean {
  const isSubagent = entry.kind === 'aside' && entry.reason === 'subagent';
  const first = isSubagent ? 'tools' : FIRST_SHOWN_AT[entry.kind === 'notice' ? entry.topic : entry.kind];
  return DEPTHS.indexOf(depth) >= DEPTHS.indexOf(first);
}

/** The entry without what lies deeper, or nothing if all of it does. */
export function atDepth(depth: Depth, entry: Entry): Entry[] {
  if (depth === 'everything') return [entry];
  if (!isShownAt(depth, entry)) return [];
  const within = (entries: Entry[]): Entry[] => entries.flatMap((each) => atDepth(depth, each));
  if (entry.kind === 'tools') {
    const calls = entry.calls.map((call) =>
      call.entries ? { ...call, entries: within(call.entries) } : call,
    );
    return [{ ...entry, calls }];
  }
  if (entry.kind !== 'aside') return [entry];
  const entries = within(entry.entries);
  return entries.length > 0 ? [{ ...entry, entries }] : [];
}
