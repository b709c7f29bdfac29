// Runs dx on another machine over ssh, as if the user had logged in there.
import { DxError, UsageError } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { type Command, findProgram } from '../system/programs.js';
import { oneLine, shellWord } from '../system/text.js';

/** What the user typed after `--on`. It never comes from a record, since anyone who can sync could write one. */
export interface Address {
  host: string;
  /** Where the clone is, from the home folder there. */
  folder?: string;
}

/** ssh puts a host's name into its `ProxyCommand`, which a shell reads. */
const HOST = /^[\p{L}\d_[:][\p{L}\d_.@:%+/[\]-]*$/u;

export function parseAddress(text: string): Address {
  // An IPv6 address has several colons, and a URL has one before its slashes.
  const [, host = text, folder] = /^([^:]+):(?!\/\/)([^:]*)$/.exec(text) ?? [];
  if (!HOST.test(host) || host.includes('@-'))
    throw new UsageError(`--on takes an ssh host such as desk or me@desk, not "${oneLine(text, 60)}".`);
  if (/^\d+$/.test(folder ?? ''))
    throw new UsageError(`After a colon comes a folder; for a port, use: --on ssh://${text}`);
  return { host, folder: folder?.replace(/^~(\/|$)/, '') || undefined };
}

/**
 * For a command, sshd starts a shell that has not read the files in which nvm sets PATH and users set their keys. So the
 * script asks a login shell for its variables, giving it no input, as those files may start tmux or ask something.
 */
const AS_IF_LOGGED_IN = `cd; given=$(export -p) plain=$PATH found=$(command -v dx)
if DX_VARIABLES=$(mktemp); then
  export DX_VARIABLES
  "\${SHELL:-sh}" -l -i -c '/bin/sh -c "export -p" >>"$DX_VARIABLES"; exit' </dev/null >/dev/null 2>&1
  login=$(cat "$DX_VARIABLES"); rm -f "$DX_VARIABLES"
  command eval "$login" 2>/dev/null; unset DX_VARIABLES
fi
login=$PATH; command eval "$given" 2>/dev/null
if [ "$found" ]; then PATH=$plain:$login; else PATH=$login:$plain; fi
for bin in "$HOME"/.nvm/versions/node/*/bin "$HOME/.local/bin" "$HOME/.npm-global/bin" "$HOME/.volta/bin" /opt/homebrew/bin /usr/local/bin; do
  command -v dx >/dev/null || [ ! -x "$bin/dx" ] || PATH=$bin:$PATH
done`;

/** The user's shell there may be fish or csh, which quote otherwise than sh. All of them leave octal escapes alone. */
function forAnyShell(script: string): string {
  const escaped = Buffer.from(script)
    .toString('latin1')
    .replace(/[^\w ./:=,@+-]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
  return `exec sh -c 'eval "$(printf "${escaped}")"'`;
}

export interface RemoteResume {
  /** The words after `dx resume`. */
  words: string[];
  /** The same for a dx from before `--on`, and whether it has to be told to pull. */
  older: { words: string[]; pull: boolean };
  terminal: boolean;
}

const say = (text: string): string => `printf '%s\\n' ${shellWord(text)} >&2`;
const resume = (words: string[]): string => `exec dx resume ${words.map(shellWord).join(' ')}`;

/** One connection does it all, so that ssh asks for a password once. */
export function sshCommand(here: Host, { host, folder }: Address, request: RemoteResume): Command {
  if (!findProgram(here, 'ssh')) throw new DxError('--on needs ssh, which is not on PATH; install OpenSSH.');
  const script = [
    AS_IF_LOGGED_IN,
    `command -v dx >/dev/null || { ${say(`dx: dx is not installed on ${host}, or no login shell there has it on PATH; install it there, and run: dx setup`)}; exit 1; }`,
    folder &&
      `cd -- ${shellWord(folder)} 2>/dev/null || { ${say(`dx: ${host} has no folder ${oneLine(folder)}.`)}; exit 1; }`,
    `help=$(dx resume --help </dev/null) || { ${say(`dx: dx does not start on ${host}; log in there and try: dx doctor`)}; exit 1; }`,
    `case $help in *'--on <'*) ${resume(request.words)} ;; esac`,
    say(`warning: ${host} has an older dx, which cannot attach and lacks newer options; upgrade it there.`),
    request.older.pull && 'dx sync pull >&2',
    resume(request.older.words),
  ];
  const command = forAnyShell(script.filter(Boolean).join('\n'));
  return { program: 'ssh', args: [request.terminal ? '-t' : '-T', '--', host, command], cwd: here.cwd };
}

/** ssh's own exit code. It has said why by then. */
export const SSH_FAILED = 255;

export function checkConnection({ host }: Address, exitCode: number): void {
  if (exitCode === SSH_FAILED)
    throw new DxError(
      `ssh could not reach ${host}, or lost it; check that this works: ssh ${host}. An agent that dx started there has ended with the line, and the same command goes on from its last turn.`,
    );
}
