// A conversation as a reader sees it. The viewer, `dx show` and every export render this, and
// `dx export --format json` prints it, so docs/viewer.md documents each field: add, but never rename.
import type { Action, Image, CallOutcome, Tokens, Topic } from './events.js';

export interface LineCounts {
  path: string;
  added: number;
  removed: number;
}

export interface Diff extends LineCounts {
  /** Unified diff hunks. A header is a bare `@@` where the agent gave no line numbers. */
  patch: string;
}

interface Placed {
  /** Unique in its head, and the same after the session has grown. It starts with an offset in the transcript. */
  id: string;
  at?: string;
}

export interface Call extends Placed {
  kind: 'call';
  tool: string;
  input: unknown;
  action: Exclude<Action, { type: 'edit' }> | { type: 'edit'; diffs: Diff[] };
  outcome: CallOutcome | 'unanswered';
  output: string;
  images?: Image[];
  /** The conversation of the subagent that it started. */
  entries?: Entry[];
}

export interface LinkedCommit {
  sha: string;
  subject: string;
  attribution: string;
}

export type NoticeTopic = Topic | 'branch' | 'folder';

export type Entry = Placed &
  (
    | { kind: 'prompt'; text: string; images?: Image[] }
    | { kind: 'reply'; text: string; model?: string }
    | { kind: 'thinking'; text: string }
    /** Several calls were made in parallel. */
    | { kind: 'tools'; calls: Call[] }
    | { kind: 'notice'; topic: NoticeTopic; text: string }
    | ({ kind: 'commit' } & LinkedCommit)
    /** Off the main line: a branch left by a rewind or retry, or a subagent whose call is not in the transcript. */
    | { kind: 'aside'; reason: 'abandoned' | 'subagent'; entries: Entry[] }
  );

export type EntryOf<Kind extends Entry['kind']> = Extract<Entry, { kind: Kind }>;

/** Totals over a whole head, its subagents and abandoned branches too. */
export interface Totals {
  startedAt: string | null;
  endedAt: string | null;
  models: string[];
  tokens: Tokens;
  calls: number;
  files: LineCounts[];
  skipped: { reason: string; count: number }[];
}

export interface Conversation {
  /** Can be read once. */
  entries: AsyncIterable<Entry>;
  /** Complete once the entries have been read. */
  totals: () => Promise<Totals>;
}

export function childrenOf(node: Entry | Call): (Entry | Call)[] {
  if (node.kind === 'tools') return node.calls;
  return ('entries' in node && node.entries) || [];
}
