import { asArray, asObject, asString, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';
import { textIn } from '../content.js';
import { messageOf } from './editor.js';

export const partsOf = ({ content }: JsonObject): JsonObject[] =>
  typeof content === 'string' ? [{ type: 'text', text: content }] : asArray(content).map(asObject);

/** The client wraps what was typed in `<user_query>`, and sends its own context in other tags. */
export function typedIn(message: JsonObject): string | undefined {
  const text = textIn(message.content);
  const start = text.indexOf('<user_query>');
  if (start === -1) return /^\s*<\w+>/.test(text) ? undefined : text;
  return text
    .slice(start + '<user_query>'.length)
    .replace(/<\/user_query>[^]*/, '')
    .trim();
}

export function describe(line: JsonObject): LineFacts {
  const message = messageOf(line);
  const identity = asString(line.id);
  const parts = partsOf(message);
  switch (message.role) {
    case 'system':
      return {};
    case 'user': {
      const text = typedIn(message);
      if (text !== undefined) return { identity, message: 'prompt', text };
      return { cwd: /^Workspace Path: (.+)$/m.exec(textIn(parts))?.[1] };
    }
    case 'assistant':
      if (parts.some(({ type }) => type === 'tool-call' || type === 'tool_use'))
        return { identity, message: 'call' };
      return { identity, message: 'reply', text: textIn(parts.filter(({ type }) => type === 'text')) };
    default:
      return identity ? { identity, message: 'other' } : {};
  }
}
