// The shell text that calls dx from a git hook.

export const GIT_HOOKS = ['post-commit', 'post-rewrite'] as const;
export type GitHook = (typeof GIT_HOOKS)[number];

const OPEN = '# >>> dx';
const CLOSE = '# <<< dx';

/** Where dx's scripts are, in words that hold on any machine and so may stand in a tracked file. */
const PORTABLE_FOLDER = '$(git rev-parse --git-common-dir)/dx';

/** The same from a hook in a folder directly below the git folder, which spares a git process. */
export const SIBLING_FOLDER = '${0%/*}/../dx';

export const scriptCall = (script: string, args: string, folder = PORTABLE_FOLDER): string =>
  `sh "${folder}/${script}"${args} 2>/dev/null || true`;

/** Lines that run dx's script and leave the hook's arguments and stdin for whatever follows. */
export function hookLines(hook: GitHook, folder = PORTABLE_FOLDER): string[] {
  if (hook === 'post-commit') return [scriptCall(hook, '', folder)];
  const call = scriptCall(hook, ' "$@"', folder);
  return [
    'dx_input=$(cat)',
    `printf '%s\\n' "$dx_input" | ${call}`,
    'exec <<DX_INPUT',
    '$dx_input',
    'DX_INPUT',
  ];
}

/** True for the script that Python's pre-commit installs. It runs `<hook>.legacy` first, if there is one. */
export const isPreCommit = (text = ''): boolean => text.includes('pre-commit.com');

export const hasBlock = (text: string): boolean => text.includes(`${OPEN}\n`);

export function withoutBlock(text: string): string {
  const start = text.indexOf(`${OPEN}\n`);
  const end = text.indexOf(`${CLOSE}\n`);
  return start === -1 || end < start ? text : text.slice(0, start) + text.slice(end + CLOSE.length + 1);
}

export function blockLines(text: string): string[] {
  return hasBlock(text) ? (text.split(`${OPEN}\n`)[1]?.split(`\n${CLOSE}`)[0]?.split('\n') ?? []) : [];
}

/** Puts marked lines first, where no `exit` or `exec` comes before them, but after a `#!` or YAML's `---`. */
export function withBlock(text: string, lines: string[]): string {
  const rest = withoutBlock(text);
  const head = /^#!.*\n|^(?:[ \t]*(?:#.*)?\r?\n)*---.*\n/.exec(rest)?.[0] ?? '';
  return `${head}${[OPEN, ...lines, CLOSE].join('\n')}\n${rest.slice(head.length)}`;
}
