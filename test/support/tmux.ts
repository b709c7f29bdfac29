import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { shellWord } from '../../src/system/text.js';
import { isolated } from './isolation.js';
import { scratch } from './machine.js';
import { needs, onWindows } from './tools.js';

export const dxInTerminal = (context, folder, args, size) =>
  inTerminal(context, folder, [process.execPath, folder.machine.script, ...args], size);

/** Runs a program in a real terminal, on a tmux server of its own. The screen ends with `[exit N]`. */
export function inTerminal(context, folder, [first, ...args], { columns = 110, rows = 30 } = {}) {
  if (onWindows) context.skip('tmux does not run on Windows');
  const [program, socket] = [needs(context, 'tmux'), join(scratch(), 's')];
  const options = { cwd: folder.path, env: { ...folder.env, SHELL: '/bin/sh' }, encoding: 'utf8' };
  const tmux = (...words) =>
    execFileSync(program, ['-u', '-f', '/dev/null', '-S', socket, ...words], options);
  const command = isolated(folder.machine, first, args).flat().map(shellWord).join(' ');
  tmux(
    'new-session',
    '-d',
    '-x',
    `${columns}`,
    '-y',
    `${rows}`,
    `trap : INT; ${command}; echo "[exit $?]"; cat`,
  );
  onTestFinished(() => void tmux('kill-server'));
  const screen = () => tmux('capture-pane', '-p', '-J');
  const eventually = () => expect.poll(screen, { timeout: 60_000, interval: 40 });
  return {
    tmux,
    socket,
    screen,
    sees: (text) => eventually().toMatch(text),
    loses: (text) => eventually().not.toMatch(text),
    press: (...keys) => tmux('send-keys', ...keys),
    type: (text) => tmux('send-keys', '-l', '--', text),
  };
}
