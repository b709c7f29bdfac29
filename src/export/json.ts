import { conversationOf, type ReadOptions } from '../sessions/conversation.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { safeJson } from '../system/json.js';
import { headingOf } from './heading.js';

/** The version of the exported model. It rises only if a field changes its meaning. */
export const MODEL_VERSION = 1;

const indented = (value: unknown, indent: string): string =>
  safeJson(JSON.stringify(value, undefined, 2)).replaceAll('\n', `\n${indent}`);

export async function* jsonOf(
  session: Session,
  head: Head | undefined,
  options: ReadOptions,
): AsyncGenerator<string> {
  const heading = await headingOf(session, head, options);
  const { entries, totals } = await conversationOf(session, head, options);
  yield `{\n  "version": ${MODEL_VERSION},\n  "session": ${indented(heading, '  ')},\n  "entries": [`;
  let separator = '';
  for await (const entry of entries) {
    yield `${separator}\n    ${indented(entry, '    ')}`;
    separator = ',';
  }
  yield `\n  ],\n  "totals": ${indented(await totals(), '  ')}\n}\n`;
}
