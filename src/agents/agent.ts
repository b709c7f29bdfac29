import type { Event, SubagentFile, Todo } from '../conversation/events.js';
import type { Entry } from '../conversation/model.js';
import type { Environment, Host } from '../system/host.js';
import type { JsonObject } from '../system/json.js';
import type { Line } from '../system/lines.js';
import type { Command } from '../system/programs.js';
import type { AgentHooks } from './hooks.js';

/** One copy of a session in an agent's own storage. A session can have several. */
export interface LocalSession {
  id: string;
  /** Where it is: a file, or any text that tells this copy from others. */
  location: string;
  /** Changes whenever the session does. */
  stamp: string;
  /** Epoch milliseconds. No message is newer. */
  modifiedAt: number;
  /** The folder in which it runs here, if the agent keeps that outside the transcript. */
  cwd?: string;
  title?: string;
  /** Set by agents whose sessions are slow to read, if their list tells. */
  hasMessages?: boolean;
}

/** A session's files on disk. The transcript is always JSON lines: an agent with a database writes one out. */
export interface LocalFiles {
  transcript: string;
  /** Real paths by their `/`-separated path within the session. */
  side: ReadonlyMap<string, string>;
  /** True for a side file that the agent never changes once it is whole, so that its size tells whether it is saved. */
  isWrittenOnce?: (path: string) => boolean;
  /** True for a side file that is missing because the agent deleted it on purpose. It is saved as empty. */
  wasDeleted?: (path: string) => boolean;
}

/** A file from the store. Its path is contained, but its content may come from anywhere. */
export interface SavedFile {
  path: string;
  size: number;
  read: () => AsyncIterable<Buffer>;
}

export interface SavedFiles {
  transcript: SavedFile;
  side: SavedFile[];
}

export interface Restored extends SavedFiles {
  /** The id under which the files were saved. It differs from the placement's for a fork. */
  savedId: string;
  /** True if the copy in place is up to date, and stays. */
  inPlace: boolean;
}

/** What one line of a transcript says about its session. */
export interface LineFacts {
  /**
   * Set if the line is part of the conversation, and absent for bookkeeping. Of two copies, the fuller is
   * the one whose messages start with all of the other's. Stored digests depend on this and on `identity`,
   * so changing either for existing lines changes the store's format.
   */
  message?: 'prompt' | 'reply' | 'call' | 'other';
  /** What makes two messages the same one. By default, their bytes. */
  identity?: string;
  /** The words of a prompt or reply. */
  text?: string;
  /** What the user asked for, on a line that does not count as a prompt. */
  request?: string;
  at?: string;
  /** When the session began, if its messages have no times. */
  startedAt?: string;
  cwd?: string;
  branch?: string;
  /** The URL of the repo in `cwd`, which outlives that folder. */
  remote?: string;
  /** The folder that the model was told it is in. A fork keeps this, though its lines get a new `cwd`. */
  ranIn?: string;
  /** Recent commits of the repo in that folder, or in `cwd`. They may be abbreviated. */
  commits?: string[];
  /** A file or folder whose content the client gave the model by itself. */
  file?: string;
  /** A worktree that the session entered, and the checkout that it belongs to. */
  worktree?: { path?: string; project?: string };
  /** The agent's own title. With `titleOf`, it holds only if a line of this file has that `id`. */
  title?: string;
  titleOf?: string;
  id?: string;
  /** The title that the user chose. */
  name?: string;
}

/** A file among an agent's sessions that is part of none that dx lists. */
export interface Stray {
  path: string;
  reason: string;
  /** True if it holds a conversation that dx cannot read. */
  isUnread?: boolean;
}

/** A session under an id, in a folder of this machine. */
export interface Placement {
  id: string;
  cwd: string;
}

export interface Launch extends Placement {
  /** The user's own arguments, from the settings and the command line. */
  args: string[];
}

export interface Start extends Launch {
  /** It never starts with `-`. */
  prompt: string;
  headless: boolean;
  /** A folder outside `cwd` with files that the prompt names. */
  attachments?: string;
}

/** Everything that dx knows about one agent. */
export interface Agent {
  name: string;
  /** As its maker writes it. */
  label: string;
  program: string;
  /** The command that installs it. */
  install: string;

  // Find

  /** Every copy of every session; none if the agent is not here. With `near`, those of other folders may be left out. */
  list(host: Host, near?: string[]): Promise<LocalSession[]>;
  find(host: Host, id: string): Promise<LocalSession[]>;
  strays?(host: Host): Stray[];
  /** The ids of the sessions that a client has open now, as far as that can be known. */
  running(host: Host): Promise<Set<string>>;
  /** The pids of the processes that have a session open, if the agent leaves a mark that says. */
  clientsOf?(host: Host, id: string): number[];
  /** The variables that the agent sets for its shell commands. The hooks pass them on. */
  callerVariables: string[];
  /** Undefined unless `variables` show that this agent ran the command; else the sessions it may be, if they say. */
  callers(host: Host, variables: Environment): string[] | undefined;
  hooks?: AgentHooks;
  /** True if its shell turns git's hooks off, so that only its transcript tells of its commits. */
  skipsGitHooks?: boolean;

  // Read

  read<T>(host: Host, session: LocalSession, use: (files: LocalFiles) => Promise<T>): Promise<T>;
  /** True if earlier lines can change, so that a snapshot must compare all of them. */
  rewrites?: boolean;
  /** True if its messages have no times, so that the file's stands in. */
  lacksTimes?: boolean;
  describe(record: JsonObject): LineFacts;

  /** For an agent that keeps notes on a repo, as Markdown files, from one session to the next. */
  memory?: {
    /** The folder for the repo with this main work tree. Undefined if other repos share it. */
    folder(host: Host, root: string): string | undefined;
    /** The file that lists the others, a line for each. */
    index: string;
  };

  // Parse

  /** The events of a transcript or a subagent's. It never throws on bad lines, and streams where it can. */
  parse(lines: AsyncIterable<Line>): AsyncIterable<Event>;
  /** True if `parse` gives the same events when it is started at any later line. */
  parsesFromAnyLine: boolean;
  subagents?(side: SavedFile[]): Promise<SubagentFile[]>;
  /** The paths of the side files with the turns that come before the transcript's own, oldest first. */
  inherited?(side: SavedFile[]): string[];
  /** The to-do list after a call that changes one item of it; undefined for any other call. */
  todosAfter?(todos: Todo[], tool: string, input: unknown): Todo[] | undefined;

  // Restore and launch

  /** True for a session of an editor, which no client can resume. `restore` leaves it alone. */
  isHandoverOnly?(side: { path: string }[]): boolean;
  /** An id of the shape that this agent takes, made from a UUID. By default, the UUID. */
  idFrom?(uuid: string): string;
  /** A line of a session as it reads in a fork under `id`, if the ids within it must be unique across sessions. */
  inFork?(line: string, id: string): string;
  /** The copy, among those that `find` gave, that the client would resume in that folder. */
  copyAt(host: Host, placement: Placement, copies: LocalSession[]): LocalSession | undefined;
  /** False if the client would not go on from these files under an id that it has here. They then need another. */
  canReplace?(host: Host, id: string, saved: SavedFiles): Promise<boolean>;
  /**
   * Puts a session where the client resumes it, so that the client will not sweep it as old. What it replaces
   * is already saved. It may change bookkeeping, such as the permissions of another machine, but under the
   * same id the messages stay the same ones.
   */
  restore(host: Host, placement: Placement, saved: Restored): Promise<void>;
  /** The command that continues a restored session with no more permissions than this machine grants. */
  resume(host: Host, launch: Launch): Promise<Command>;
  /** Has the client make a session of another agent's turns, for `start` to go on in. Undefined if it cannot. */
  adopt?(
    host: Host,
    from: { agent: string; cwd: string; entries: AsyncIterable<Entry> },
  ): Promise<string | undefined>;
  /** The command that starts a session with a first prompt, under `id` if the agent allows. */
  start(host: Host, launch: Start): Promise<Command>;
}
