import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';
import { textIn, textsIn } from '../content.js';

const INJECTED = /^\s*<(session|hook)_context>/;

export const REFERENCES = '\n--- Content from referenced files ---';

/** What the user typed, without the files that `@` pulled in. */
export function typedIn(message: JsonObject): string {
  const whole = textsIn(message.displayContent ?? message.content)
    .filter((text) => !INJECTED.test(text))
    .join('\n');
  const end = whole.indexOf(REFERENCES);
  return (end !== -1 && whole.slice(0, end).trim()) || whole;
}

export const hasResults = (message: JsonObject): boolean =>
  asArray(message.content).some((part) => 'functionResponse' in asObject(part));

/** The file is a log: a message is written again whenever it changes, and each of those lines counts. */
export function describe(record: JsonObject): LineFacts {
  const at = asTime(record.timestamp);
  if (record.type === 'gemini') {
    const text = textIn(record.content);
    if (asArray(record.toolCalls).length > 0) return { at, message: 'call' };
    return text ? { at, message: 'reply', text } : { at, message: 'other' };
  }
  if (record.type !== 'user') return { title: asString(asObject(record.$set).summary ?? record.summary) };
  if (hasResults(record)) return { at, message: 'other' };
  const text = typedIn(record);
  return text ? { at, message: 'prompt', text } : {};
}
