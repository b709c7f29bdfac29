// Keeps test machines apart as real ones are. On Linux, each program runs in a mount namespace in which the other
// machines' homes are empty and /etc/machine-id is its own machine's.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import which from 'which';

const [unshare, mount, mkdir] = ['unshare', 'mount', 'mkdir'].map((name) =>
  which.sync(name, { nothrow: true }),
);
const isRoot = process.getuid?.() === 0;
const ENTER = isRoot ? ['-m'] : ['-rm'];
/** Any other user is root only for as long as the mounts take. */
const LEAVE = isRoot ? '' : `${unshare} --map-user=${process.getuid?.()} --map-group=${process.getgid?.()}`;

const SCRIPT = `[ ! -f /etc/machine-id ] || ${mount} -n --bind "$1" /etc/machine-id || exit 125
while shift; [ "$1" != -- ]; do [ ! -d "$1" ] || ${mount} -n -t tmpfs -o ro hidden "$1" || exit 125; done
shift; exec ${LEAVE} "$@"`;

/** The folder's parent is covered, and the folder, still open as the current one, is put back in its place. */
const ONLY = `[ ! -f /etc/machine-id ] || ${mount} -n --bind "$1" /etc/machine-id || exit 125
cd "$2" && ${mount} -n -t tmpfs hidden "$3" && ${mkdir} "$2" && ${mount} -n --no-canonicalize --bind . "$2" || exit 125
cd /; shift 3; exec ${LEAVE} "$@"`;

const canIsolate = !!unshare && !!mount && spawnSync(unshare, [...ENTER, 'true']).status === 0;
const machines = new Set();

export const register = (machine) => void machines.add(machine);

export const unregister = (machine) => void machines.delete(machine);

/** The first four stand for the network, so they may reach another machine. The rest run no hook, and so no dx. */
const NEEDS_NONE =
  /^(clone|fetch|pull|push|init|add|config|remote|rev-parse|status|log|diff|show|ls-files|ls-tree|write-tree|branch)$/;

/** The program and arguments that run a command as that machine sees the world. */
export function isolated(machine, program, args) {
  if (!canIsolate || (program === 'git' && NEEDS_NONE.test(args[0]))) return [program, args];
  for (const other of machines) if (!existsSync(other.home)) machines.delete(other);
  const hidden = [...machines].filter((other) => other !== machine).map(({ home }) => home);
  return [
    unshare,
    [...ENTER, '/bin/sh', '-c', SCRIPT, 'sh', machine.idFile, ...hidden, '--', program, ...args],
  ];
}

/** Like `isolated`, for a program that outlasts machines: of the folders beside this one, it sees none, now or later. */
export function seeingOnly({ folder, idFile }, program, args) {
  if (!canIsolate) return [program, args];
  return [
    unshare,
    [...ENTER, '/bin/sh', '-c', ONLY, 'sh', idFile, folder, dirname(folder), program, ...args],
  ];
}
