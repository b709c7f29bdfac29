// For agents that leave no mark of an open session, the running processes are the only evidence.
import { spawnSync } from 'node:child_process';
import { readFileSync, readlinkSync } from 'node:fs';
import { namesIn } from '../system/files.js';
import type { Host } from '../system/host.js';
import { lastPart } from '../system/paths.js';
import { startTicks } from '../system/processes.js';
import type { Agent, LocalSession } from './agent.js';

const SESSION_FLAG = /^(-[rs]|--resume|--session|--session-id)$/;
const TICKS_PER_SECOND = 100;

interface Client {
  pid: number;
  words: string[];
  /** Linux only. */
  cwd?: string;
  startedAt?: number;
}

/** The program itself, or a script that an interpreter runs with options of its own. */
function runs(programs: string[], [first = '', ...rest]: string[]): boolean {
  const script = /^(node|bun)/.test(lastPart(first)) ? rest.find((word) => !word.startsWith('-')) : undefined;
  return [first, script ?? ''].some((word) =>
    programs.includes(lastPart(word).replace(/^\.|\.(js|exe)$/g, '')),
  );
}

function linuxClient(host: Host, programs: string[], pid: string): Client[] {
  try {
    const words = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
    if (!runs(programs, words)) return [];
    const uptime = Number.parseFloat(readFileSync('/proc/uptime', 'utf8'));
    const age = uptime - Number(startTicks(Number(pid))) / TICKS_PER_SECOND;
    const cwd = readlinkSync(`/proc/${pid}/cwd`);
    return [{ pid: Number(pid), words, cwd, startedAt: host.now().getTime() - age * 1000 }];
  } catch {
    // It has ended, or it is another user's.
    return [];
  }
}

function clientsOf(host: Host, programs: string[]): Client[] {
  if (host.platform === 'win32') return [];
  if (host.platform === 'linux')
    return namesIn('/proc').flatMap((name) => (/^\d+$/.test(name) ? linuxClient(host, programs, name) : []));
  const listed =
    spawnSync('ps', ['-xww', '-o', 'pid=,args='], { env: host.env, encoding: 'utf8' }).stdout ?? '';
  const commands = listed.split('\n').map((line) => line.trim().split(' '));
  return commands.flatMap(([pid, ...words]) => (runs(programs, words) ? [{ pid: Number(pid), words }] : []));
}

/** The session that a client names on its command line, and the last one that changed in its folder since it began. */
function openIn({ words, cwd, startedAt = Infinity }: Client, sessions: LocalSession[]): string[] {
  const parts = words.flatMap((word) => word.split('='));
  const named = parts.filter((_, index) => SESSION_FLAG.test(parts[index - 1] ?? ''));
  const own = sessions
    .filter((session) => !cwd || session.cwd === cwd)
    .toSorted((a, b) => b.modifiedAt - a.modifiedAt);
  return [
    own.find(({ id }) => named.includes(id)),
    own.find(({ modifiedAt }) => modifiedAt > startedAt),
  ].flatMap((session) => session?.id ?? []);
}

export async function openSessions(
  host: Host,
  programs: string[],
  list: () => Promise<LocalSession[]> | LocalSession[],
): Promise<Set<string>> {
  const clients = clientsOf(host, programs);
  const sessions = clients.length > 0 ? await list() : [];
  return new Set(clients.flatMap((client) => openIn(client, sessions)));
}

/** The processes that may be showing a running session, the surest first. An agent's mark may be its daemon's. */
export async function pidsShowing(host: Host, agent: Agent, id: string): Promise<number[]> {
  const clients = clientsOf(host, [agent.program]);
  const naming = clients.filter(({ words }) => words.some((word) => word.split('=').includes(id)));
  const sessions = agent.clientsOf ? [] : await agent.list(host);
  const likely = clients.filter((client) => openIn(client, sessions).includes(id));
  return [...(agent.clientsOf?.(host, id) ?? []), ...[...naming, ...likely].map(({ pid }) => pid)];
}
