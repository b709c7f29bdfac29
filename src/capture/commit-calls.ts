// Finds in an agent's files the commands that may have made commits. It starts no process.
import type { Agent } from '../agents/agent.js';
import { LocalFile } from '../agents/local-file.js';
import type { Event } from '../conversation/events.js';
import { mayCommit, subjectsIn } from '../conversation/shell.js';
import type { Checkout } from '../git/checkout.js';
import { type LocalCopy, readTail } from '../sessions/local-copies.js';
import type { Snapshot, StoredFile } from '../store/snapshots.js';
import { isMissing } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { type Line, LINE_LIMIT, splitLines } from '../system/lines.js';

export interface CommitCall extends Pick<Event, 'at' | 'offset' | 'branch'> {
  endedAt: string | undefined;
  succeeded: boolean;
  /** The subjects that the command gives. */
  subjects: string[];
  /** The hashes that git reported as made, and else the first that the output names at all. */
  reported: string[];
  mentioned: string[];
}

export interface CommitCalls {
  /** The session's checkout, if it is on this machine. */
  checkout: Checkout | undefined;
  calls: CommitCall[];
}

type Result = Extract<Event, { kind: 'result' }>;

/** `[main a1b2c3d] Subject`, as git reports a commit. */
const REPORTED = /^\s*\[[^\]\n]+ ([0-9a-f]{7,64})\] /gm;

/** A call that was still running at the last save lies within so many bytes before its end. */
const LOOK_BACK = 256 * 1024;

/** Quoted words that are no shell's script. They may be the prompt of another agent, whose commit it then is. */
const QUOTED = /(?<!sh -l?c )(?:'[^']*'|"(?:\\[^]|[^"\\])*")/g;

const runsCommit = (command: string): boolean =>
  mayCommit(command) && (mayCommit(command.replace(QUOTED, '_')) || subjectsIn(command).length > 0);

const NEWLINE = 10;

/** Where the next command that may commit stands. `m` is rarer than a space, so it is looked for first. */
function nextCommand(block: Buffer, from: number): number {
  let first = -1;
  for (const [end, word] of [
    ['mmit', ' commit'],
    ['vert', ' revert'],
  ] as const) {
    const limit = first === -1 ? block : block.subarray(0, first);
    for (let at = limit.indexOf(end, from); at !== -1; at = limit.indexOf(end, at + 1)) {
      const before = block.toString('latin1', Math.max(from, at - 300), at + end.length);
      if (!before.endsWith(word) || !before.includes('git')) continue;
      first = at;
      break;
    }
  }
  return first;
}

/** The lines that may hold such a command, and every line while `wantsAll`. The others are not even split. */
async function* linesOf(file: LocalFile, start: number, wantsAll: () => boolean): AsyncGenerator<Line> {
  let rest: Buffer = Buffer.alloc(0);
  let position = start;
  for await (const next of file.blocks(start, file.size)) {
    const block = rest.length > 0 ? Buffer.concat([rest, next]) : next;
    const base = position - rest.length;
    position += next.length;
    const whole = position === file.size ? block : block.subarray(0, block.lastIndexOf(NEWLINE) + 1);
    for (let from = 0; from < whole.length;) {
      const at = wantsAll() ? from : nextCommand(whole, from);
      if (at === -1) break;
      if (at > from) from = whole.lastIndexOf(NEWLINE, at) + 1;
      const end = whole.indexOf(NEWLINE, at) + 1 || whole.length;
      yield { bytes: whole.subarray(from, end), end: base + end, tooLong: false };
      from = end;
    }
    rest =
      block.length - whole.length > LINE_LIMIT ? Buffer.alloc(0) : Buffer.from(block.subarray(whole.length));
  }
}

function callOf({ at, offset, branch }: Event, command: string, result: Result): CommitCall {
  const reported = [...result.text.matchAll(REPORTED)].map(([, sha = '']) => sha);
  const mentioned = reported.length > 0 ? [] : (result.text.match(/\b[0-9a-f]{7,64}\b/g)?.slice(0, 3) ?? []);
  return {
    at,
    offset,
    branch,
    endedAt: result.at,
    succeeded: result.outcome === 'ok',
    subjects: subjectsIn(command),
    reported,
    mentioned,
  };
}

/** Claude Code may write a result a few lines above its call. */
async function resultAbove(
  agent: Agent,
  file: LocalFile,
  callId: string,
  end: number,
): Promise<Result | undefined> {
  const start = Math.max(0, end - LOOK_BACK);
  async function* naming(): AsyncGenerator<Line> {
    for await (const line of splitLines(file.blocks(start, end), { start }))
      if (line.bytes.includes(callId)) yield line;
  }
  for await (const event of agent.parse(naming()))
    if (event.kind === 'result' && event.callId === callId) return event;
  return undefined;
}

/** The calls whose results follow the longest of `read` that the file starts with. */
function callsIn(agent: Agent, path: string, read: StoredFile[]): Promise<CommitCall[]> {
  return LocalFile.use(path, async (file) => {
    const known =
      read.toSorted((a, b) => b.size - a.size).find((each) => file.startsWith(each, false))?.size ?? 0;
    const open = new Map<string, [Event, string]>();
    const found: CommitCall[] = [];
    if (known === file.size) return found;
    const lines = linesOf(
      file,
      Math.max(0, known - LOOK_BACK),
      () => open.size > 0 || !agent.parsesFromAnyLine,
    );
    for await (const event of agent.parse(lines)) {
      if (event.kind === 'call' && event.action.type === 'shell' && runsCommit(event.action.command))
        open.set(event.callId, [event, event.action.command]);
      if (event.kind !== 'result') continue;
      const call = open.get(event.callId);
      open.delete(event.callId);
      if (call && event.offset > known && event.outcome !== 'refused') found.push(callOf(...call, event));
    }
    for (const [callId, [call, command]] of open) {
      const result = call.offset > known ? await resultAbove(agent, file, callId, call.offset) : undefined;
      if (result && result.outcome !== 'refused') found.push(callOf(call, command, result));
    }
    return found;
  });
}

/** In the transcript and its subagents' files, but not in what the snapshots of `read` hold. */
export async function commitCalls(
  host: Host,
  local: LocalCopy,
  read: Snapshot[] = [],
): Promise<CommitCall[]> {
  const { agent } = local;
  const bySubagents: CommitCall[] = [];
  const own = await agent.read(host, local, async ({ transcript, side }) => {
    const files = read.at(-1)?.files;
    for (const [path, source] of agent.subagents ? side : []) {
      const saved = files?.get(path);
      const calls = !path.endsWith('.jsonl')
        ? []
        : await callsIn(agent, source, saved ? [saved] : []).catch((error: unknown) => {
            // The agent may clean up a side file at any moment.
            if (!isMissing(error)) throw error;
          });
      bySubagents.push(...(calls ?? []));
    }
    return callsIn(
      agent,
      transcript,
      read.map((snapshot) => snapshot.transcript),
    );
  });
  // A link names a place in the transcript: where that stood when the subagent committed.
  for (const call of bySubagents) {
    const last = call.at && (await readTail(host, local, call.at)).last;
    if (last) own.push({ ...call, offset: last.end });
  }
  return own.toSorted((a, b) => a.offset - b.offset);
}
