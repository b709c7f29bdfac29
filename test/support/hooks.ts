import { existsSync, readFileSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { work } from '../../src/auto/worker.js';
import { namesIn } from '../../src/system/files.js';
import { Machine, scratch } from './machine.js';

export const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 100 });

/** Runs the hooks that Claude Code would at an event of a session, and returns what they answered. */
export async function fire(session, event, fields = {}) {
  const { folder } = session;
  const files = [
    join(folder.machine.home, '.claude/settings.json'),
    join(folder.path, '.claude/settings.local.json'),
  ];
  const commands = files
    .filter((path) => existsSync(path))
    .flatMap((path) => JSON.parse(readFileSync(path, 'utf8')).hooks?.[event] ?? [])
    .flatMap(({ hooks }) => hooks.map(({ command }) => command));
  const input = JSON.stringify({ session_id: session.id, hook_event_name: event, ...fields });
  const answers = [];
  for (const command of commands) {
    const { code, stdout, stderr } = await folder
      .with({ CLAUDE_PROJECT_DIR: folder.path })
      .start('sh', ['-c', command], { input }).done;
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    if (stdout) answers.push(JSON.parse(stdout));
  }
  return Object.assign({}, ...answers);
}

function commandsOf({ home }) {
  return namesIn('/proc').flatMap((pid) => {
    try {
      const isOwn = readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0').includes(`HOME=${home}`);
      return isOwn ? [readFileSync(`/proc/${pid}/cmdline`, 'utf8')] : [];
    } catch {
      return [];
    }
  });
}

/** Waits until the work that hooks started is done. Without /proc, that is when no note or lock is left. */
export function settled({ machine }) {
  const { dxHome } = machine;
  return eventually(() => [
    ...namesIn(join(dxHome, 'spool')),
    ...namesIn(join(dxHome, 'cache/sync')).filter((name) => name.endsWith('.lock')),
    ...commandsOf(machine).filter((command) => /background|agent-event.(?!prompt)/.test(command)),
  ]).toEqual([]);
}

/** From now on the hooks start no dx but the one that a prompt waits for, so a test can run their work when it likes. */
export function withoutWorker(machine) {
  const node = machine.write(
    'bin/only-check',
    `#!/bin/sh\n[ "$3" != --check ] || exec "${process.execPath}" "$@"\n`,
    0o755,
  );
  machine.write(
    '.dx/hooks/paths',
    machine.read('.dx/hooks/paths').replace(/^dx_node=.*/m, `dx_node='${node}'`),
  );
}

/** What a hook's dx does, in this process. Its clock is a little ahead, so that it waits for no client. */
export const runWorker = ({ machine }) => work(machine.context({ now: () => new Date(Date.now() + 4000) }));

/** Ends a turn as Claude Code would, and does what follows. */
export async function endTurn(session, prompt, reply = undefined) {
  session.turn(prompt, reply);
  const answer = await fire(session, 'Stop');
  await runWorker(session.folder);
  return answer;
}

/** Lets every timer of the hooks run out. */
export function takeBreak({ machine }) {
  const live = join(machine.dxHome, 'live');
  const earlier = new Date(Date.now() - 1000);
  for (const name of namesIn(live))
    if (/\.(checked|saved|opened)$/.test(name)) utimesSync(join(live, name), earlier, earlier);
}

/** Marks a session as open in a client, and returns what closes it. A machine has two windows. */
export function openWindow({ id, folder }, window = 0) {
  const pid = [process.pid, process.ppid][window];
  const path = folder.machine.write(`.claude/sessions/${pid}.json`, JSON.stringify({ pid, sessionId: id }));
  return () => rmSync(path);
}

/** Clones of one repo on machines that are set up, each of which reaches the target through a link of its own. */
export async function setUpMachines(names, ...flags) {
  const [target, repos] = [scratch(), []];
  for (const name of names) {
    const machine = new Machine(name);
    const link = join(machine.home, 'target');
    machine.setOnline = (online) =>
      online ? existsSync(link) || symlinkSync(target, link) : rmSync(link, { force: true });
    machine.setOnline(true);
    await machine.dx('setup', link, '--yes', ...flags);
    withoutWorker(machine);
    repos.push(await (repos[0] ? machine.clone(repos[0], `clone on ${repos.length}`) : machine.repo()));
  }
  return Object.assign(repos, { target });
}
