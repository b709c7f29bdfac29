// In code mode the model calls one tool, `exec`, with JavaScript that calls the others. It is read, and never run.
import type { Action } from '../../conversation/events.js';
import { patchEdits } from '../actions.js';

/** A comment, or a string with the key that it is the value of. */
const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|(?:["']?\b(cmd|command)["']?\s*[:=]\s*)?(String\.raw)?("[^"\\\n]*(?:\\[^][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'|`[^`\\]*(?:\\[^][^`\\]*)*`)/g;

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '\n': '' };

const unescaped = (text: string): string =>
  text.replace(
    /\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|([^]))/g,
    (_all, long?: string, short?: string, plain = '') =>
      plain ? (ESCAPES[plain] ?? plain) : String.fromCharCode(Number.parseInt(long ?? short ?? '', 16)),
  );

/** The patches and the commands that a script spells out, as one action each. */
export function scriptActions(script: string): Action[] {
  const strings = [...script.matchAll(TOKEN)].flatMap(([, key, isRaw, quoted]) =>
    quoted ? [{ key, text: isRaw ? quoted.slice(1, -1) : unescaped(quoted.slice(1, -1)) }] : [],
  );
  const patches = script.includes('apply_patch') ? strings.filter(({ key }) => !key) : [];
  const edits = patches.flatMap(({ text }) => (text.includes('*** Begin Patch') ? patchEdits(text) : []));
  const commands = /\b(exec|shell)_command\b/.test(script) ? strings.filter(({ key }) => key) : [];
  const command = commands.map(({ text }) => text).join('\n');
  return [
    ...(edits.length > 0 ? [{ type: 'edit', edits } as const] : []),
    ...(command ? [{ type: 'shell', command } as const] : []),
  ];
}
