import type { Agent, LineFacts, LocalSession } from '../agents/agent.js';
import { DESCRIBE_LIMIT, factsOf } from '../agents/summary.js';
import type { Host } from '../system/host.js';
import { isObject, parseJson } from '../system/json.js';
import { splitLines } from '../system/lines.js';
import type { Context } from './context.js';
import { LocalFile } from '../agents/local-file.js';

const WINDOW = 8 * 1024;

/** One local copy, with the agent that it belongs to. */
export interface LocalCopy extends LocalSession {
  agent: Agent;
}

const withAgent = (agent: Agent, sessions: LocalSession[]): LocalCopy[] =>
  sessions.map((each) => ({ ...each, agent }));

export async function listCopies(host: Host, agents: Agent[]): Promise<LocalCopy[]> {
  return (await Promise.all(agents.map(async (agent) => withAgent(agent, await agent.list(host))))).flat();
}

export async function copiesOf(ctx: Context, agents: Agent[], id: string): Promise<LocalCopy[]> {
  const found = await Promise.all(
    agents.map(async (agent) => withAgent(agent, await agent.find(ctx.host, id))),
  );
  return found.flat();
}

/** What the two ends of a transcript say. */
export interface Tail {
  /** Where it last ran, then where it started. */
  folders: string[];
  branch?: string;
  /** The last message, or with a time given, the last one up to then. */
  last: { kind: LineFacts['message']; at: string | undefined; end: number } | undefined;
  /** True if messages follow `last`. */
  wentOn: boolean;
  /** False for a file with content of which no line is a record. */
  readable: boolean;
}

async function firstFolder(agent: Agent, file: LocalFile): Promise<string | undefined> {
  const start = file.blocks(0, Math.min(file.size, DESCRIBE_LIMIT), 8 * WINDOW);
  for await (const line of splitLines(start)) {
    const { cwd } = factsOf(agent, line);
    if (cwd) return cwd;
  }
  return undefined;
}

async function lookBack(agent: Agent, file: LocalFile, until: string | undefined): Promise<Tail> {
  for (let window = WINDOW; ; window *= 8) {
    const start = Math.max(0, file.size - window);
    const tail: Tail = { folders: [], last: undefined, wentOn: false, readable: file.size === 0 };
    for await (const line of splitLines(file.blocks(start, file.size), { start, limit: DESCRIBE_LIMIT })) {
      const { message, at, cwd, branch } = factsOf(agent, line);
      tail.readable ||= !!message || isObject(parseJson(line.bytes));
      if (cwd) tail.folders = [cwd];
      if (!message) continue;
      if (until && (at ? at > until : tail.wentOn)) tail.wentOn = true;
      else
        Object.assign(tail, {
          last: { kind: message, at: at ?? tail.last?.at, end: line.end },
          branch,
          wentOn: false,
        });
    }
    if (tail.last || start === 0) return tail;
  }
}

export function readTail(host: Host, local: LocalCopy, until?: string): Promise<Tail> {
  return local.agent.read(host, local, ({ transcript }) =>
    LocalFile.use(transcript, async (file) => {
      const tail = await lookBack(local.agent, file, until);
      const folders = local.cwd ? [local.cwd] : [...tail.folders, await firstFolder(local.agent, file)];
      return { ...tail, folders: folders.filter((folder) => folder !== undefined) };
    }),
  );
}
