// What an agent's transcript says, in terms that hold for every agent. An adapter's `parse` yields these
// in file order, and everything that reads a conversation starts from them.

export interface Image {
  mediaType: string;
  /** Base64. */
  data: string;
}

export interface Tokens {
  /** Without the cached ones. */
  input: number;
  /** With reasoning. */
  output: number;
  cacheCreation: number;
  /** The part of `cacheCreation` that is kept for an hour, which costs more. */
  cacheCreationHour?: number;
  cacheRead: number;
}

export interface Todo {
  text: string;
  status: 'pending' | 'active' | 'done';
}

/** One file's change, in whichever form the agent gave it. */
export interface FileEdit {
  path: string;
  /** Pieces of text that were replaced. A new file is one piece with an empty `before`. */
  replacements?: { before: string; after: string }[];
  /** Unified diff hunks, each starting `@@`. */
  patch?: string;
  /** True if the call can only make a file, and never replace one. */
  isNew?: boolean;
}

/** What a tool call does, where dx knows the tool. */
export type Action =
  | { type: 'shell'; command: string; description?: string }
  | { type: 'edit'; edits: FileEdit[] }
  | { type: 'read'; path: string }
  | { type: 'todos'; todos: Todo[] }
  | { type: 'plan'; text: string }
  | { type: 'subagent'; description: string; prompt: string }
  | { type: 'other'; summary?: string };

/** `refused` by the user; `cancelled` because it was interrupted or another call of its batch failed. */
export type CallOutcome = 'ok' | 'failed' | 'refused' | 'cancelled';

/**
 * `context` is text that the agent's client added unasked; `task` is the news that background work ended;
 * `fork` ends the turns that a session inherited; `attachment` names a file that the user put with a prompt.
 */
export type Topic =
  | 'command'
  | 'command-output'
  | 'hook'
  | 'compaction'
  | 'interrupt'
  | 'error'
  | 'context'
  | 'task'
  | 'fork'
  | 'attachment'
  | 'attachment-content';

export type EventBody =
  /** Typed by the user, or in a subagent's transcript by its caller. */
  | { kind: 'prompt'; text: string; images?: Image[] }
  | { kind: 'reply'; text: string; model?: string }
  | { kind: 'thinking'; text: string }
  /** Calls with the same `batch` were made in parallel. */
  | { kind: 'call'; callId: string; tool: string; input: unknown; action: Action; batch?: string }
  | {
      kind: 'result';
      callId: string;
      outcome: CallOutcome;
      text: string;
      images?: Image[];
      /** The change as it was applied, when that is more exact than the call's. */
      edits?: FileEdit[];
      /** True if it says that the file which was written did not exist before. */
      created?: boolean;
      /** The path, within the session, of the side file that holds the whole output. */
      sideFile?: string;
      /** The id of the subagent that did the work. */
      subagent?: string;
    }
  | { kind: 'notice'; topic: Topic; text: string }
  /** A reply may report several times, also in forks. Only the last report of a `replyId` counts. */
  | { kind: 'usage'; replyId: string; model: string; tokens: Tokens }
  /** A record with nothing to show that others name as their parent. */
  | { kind: 'silent' }
  /** A line, record or block that could not be read. Known bookkeeping is not reported. */
  | { kind: 'skipped'; reason: string };

export interface EventSource {
  /** The offset in its file just past the line that it came from. Links name places in the same way. */
  offset: number;
  /** The id of its record, and of the record before. Only for agents whose transcripts can branch. */
  id?: string;
  parent?: string | null;
  at?: string;
  cwd?: string;
  branch?: string;
  /** True for a subagent's record. Some agents keep those in the main transcript. */
  sidechain?: boolean;
  /** For such a record, the id of the call that started its subagent, if the agent says. */
  caller?: string;
}

/** The parent of a record that follows nothing. A null parent only means that none is known. */
export const START = 'start';

export type Event = EventSource & EventBody;

/** A side file that holds a subagent's transcript. */
export interface SubagentFile {
  path: string;
  /** Either finds the call that started it: by the call's id, or by the `subagent` of its result. */
  callId?: string;
  id?: string;
}
