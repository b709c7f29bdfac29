// Until early 2026 the editor wrote a chat as plain text, with nothing escaped and no tool output.
import type { JsonObject } from '../../system/json.js';

/** Their values run over several lines, which may look like further arguments. */
const LONG = /^(command|contents|old_string|new_string|patch|plan|prompt)$/;
const AFTER_LONG =
  /^(block_until_ms|description|is_background|model|name|new_string|old_string|overview|path|replace_all|required_permissions|subagent_type|timeout|todos|working_directory)$/;

function inputIn(lines: string[]): JsonObject {
  const input = new Map<string, string[]>();
  let key = 'input';
  for (const line of lines) {
    const [, name, value = ''] = /^ {2}([\w-]+):(?: ([^]*))?$/.exec(line) ?? [];
    const isNext = name && !input.has(name) && (!LONG.test(key) || AFTER_LONG.test(name));
    if (isNext) key = name;
    if (!input.has(key)) input.set(key, []);
    input.get(key)?.push(isNext ? value : line);
  }
  return Object.fromEntries([...input].map(([name, values]) => [name, values.join('\n')]));
}

function partsIn(section: string): JsonObject[] {
  const [first = '', ...lines] = section.replace(/\n\n?$/, '').split('\n');
  const name = /^\[Tool call\] (.+)/.exec(first)?.[1];
  if (name) return [{ type: 'tool_use', name, input: inputIn(lines) }];
  const words = (first.startsWith('[Tool result]') ? lines.join('\n') : section).trim();
  // Nothing marks the end of `[Thinking]`, so only its first line is taken for that.
  const [start = '', tagged, marked] = /^(?:<think>([^]*?)<\/think>|\[Thinking\] ?(.*))/.exec(words) ?? [];
  return [
    { type: 'reasoning', text: (tagged ?? marked)?.trim() },
    { type: 'text', text: words.slice(start.length).trim() },
  ].filter(({ text }) => text);
}

/** The lines that the editor writes today for such a chat. A `user:` with no tag below it is part of some text. */
export function recordsOf(chat: string): JsonObject[] {
  const [, ...pieces] = chat
    .replace(/^\uFEFF/, '')
    .replaceAll('\r\n', '\n')
    .split(/(?<=^|\n\n)(user(?=:\n(?:<\w|\[Image\]))|assistant):\n/);
  return pieces.flatMap((role, index) => {
    if (index % 2 === 1) return [];
    const text = pieces[index + 1] ?? '';
    const content =
      role === 'user'
        ? [{ type: 'text', text: text.trim() }]
        : text.split(/^(?=\[(?:Tool call|Tool result|Thinking)\])/m).flatMap(partsIn);
    return [{ role, message: { content } }];
  });
}
