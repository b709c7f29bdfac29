// Finds the tmux pane in which a process runs. The process leads to its server, so any socket is found and no other is touched.
import { readlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { namesIn, readIfPresent, realPath } from '../system/files.js';
import type { Host } from '../system/host.js';
import { type Command, findProgram, runProgram } from '../system/programs.js';

const PATIENCE_MS = 5000;

export interface Pane {
  /** The tmux program to reach it with. */
  program: string;
  socket: string;
  /** Such as `%3`. */
  id: string;
  /** Such as `work:1.0`. */
  label: string;
}

interface Process {
  pid: number;
  parent: number;
  terminal: string | undefined;
  name: string;
}

async function output(host: Host, program: string, ...args: string[]): Promise<string> {
  return (await runProgram(host, { program, args, cwd: host.cwd, timeoutMs: PATIENCE_MS }))?.stdout ?? '';
}

async function processWith(host: Host, pid: number): Promise<Process | undefined> {
  const fields =
    host.platform === 'linux'
      ? /\((?<name>.*)\) \S (?<parent>\d+) \d+ \d+ (?<terminal>-?\d+)/s.exec(
          readIfPresent(`/proc/${pid}/stat`)?.toString() ?? '',
        )
      : /(?<parent>\d+) +(?<terminal>\S+) +(?<name>.*)/.exec(
          await output(host, 'ps', '-o', 'ppid=,tty=,comm=', '-p', `${pid}`),
        );
  const { name = '', parent, terminal = '' } = fields?.groups ?? {};
  if (!parent) return undefined;
  return { pid, name, parent: Number(parent), terminal: /^(0|\?+|-)$/.test(terminal) ? undefined : terminal };
}

/** The first process on this one's terminal, and the tmux server that started it. Variables could be inherited; this cannot. */
async function serverOf(host: Host, pid: number): Promise<{ first: number; server: number } | undefined> {
  for (let first = await processWith(host, pid); first?.terminal;) {
    const parent = await processWith(host, first.parent);
    if (parent?.terminal !== first.terminal)
      return parent && /(^|\/)tmux/.test(parent.name) ? { first: first.pid, server: parent.pid } : undefined;
    first = parent;
  }
  return undefined;
}

function linkAt(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    // It was closed meanwhile, or this is not Linux.
    return undefined;
  }
}

function listeningSocket(server: number): string | undefined {
  const folder = `/proc/${server}`;
  const open = new Set(namesIn(`${folder}/fd`).map((name) => linkAt(`${folder}/fd/${name}`)));
  const table = readIfPresent(`${folder}/net/unix`)?.toString() ?? '';
  const [, , path] =
    [...table.matchAll(/ 00010000 \w+ \w+ +(\d+) (.+)$/gm)].find(([, inode]) =>
      open.has(`socket:[${inode}]`),
    ) ?? [];
  return path && resolve(linkAt(`${folder}/cwd`) ?? '/', path);
}

const socketIn = (variable: string | undefined): string | undefined => variable?.replace(/,\d+,-?\d+$/, '');

async function socketByVariable(host: Host, pid: number): Promise<string | undefined> {
  return socketIn(/ TMUX=(.+?,\d+,-?\d+)/.exec(await output(host, 'ps', 'eww', '-p', `${pid}`))?.[1]);
}

export async function paneOf(host: Host, pid: number): Promise<Pane | undefined> {
  const found = host.platform === 'win32' ? undefined : await serverOf(host, pid);
  if (!found) return undefined;
  const socket =
    host.platform === 'linux' ? listeningSocket(found.server) : await socketByVariable(host, pid);
  const program = findProgram(host, 'tmux') ? 'tmux' : linkAt(`/proc/${found.server}/exe`);
  if (!socket || !program) return undefined;
  const format = '#{pane_pid} #{pane_id} #{session_name}:#{window_index}.#{pane_index}';
  const panes = await output(host, program, '-S', socket, 'list-panes', '-a', '-F', format);
  const [, id, label = ''] = new RegExp(`^${found.first} (%\\d+) (.*)$`, 'm').exec(panes) ?? [];
  return id ? { program, socket, id, label } : undefined;
}

/** Inside the same server, this terminal's client moves there. Inside another, tmux nests only without `TMUX`. */
export function attachCommand({ env, cwd }: Host, { program, socket, id }: Pane): Command {
  const isInside = realPath(socketIn(env.TMUX) ?? '') === realPath(socket);
  const show = ['select-window', '-t', id, ';', 'select-pane', '-t', id, ';'];
  return {
    program,
    args: ['-S', socket, ...show, isInside ? 'switch-client' : 'attach-session', '-t', id],
    cwd,
    env: isInside ? {} : { TMUX: undefined },
  };
}
