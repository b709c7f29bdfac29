// Before 0.0.342 a session was one JSON document in `history-session-state/`, with the messages as the model got them.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DxError } from '../../system/errors.js';
import { namesIn } from '../../system/files.js';
import { asArray, asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import type { LocalFiles, LocalSession } from '../agent.js';
import { textIn } from '../content.js';
import { sessionInFile, withRecords } from '../local-files.js';

const ORIGINAL = 'history.json';

export const isFromHistory = (side: { path: string }[]): boolean =>
  side.some(({ path }) => path === ORIGINAL);

export const historyIn = (folder: string): LocalSession[] =>
  namesIn(folder).flatMap((name) =>
    sessionInFile(/^session_([\w-]+?)(_\d+)?\.json$/.exec(name)?.[1], join(folder, name)),
  );

function eventsOf(message: JsonObject): JsonObject[] {
  const content = textIn(message.content);
  if (message.role === 'system') return [];
  if (message.role === 'tool')
    return [
      { type: 'tool.execution_complete', data: { toolCallId: message.tool_call_id, result: { content } } },
    ];
  if (message.role === 'user') {
    const typed = content.replace(/<(current_datetime|reminder)>[^]*?<\/\1>/g, '').trim();
    return [{ type: 'user.message', data: { content: typed, transformedContent: content } }];
  }
  const toolRequests = asArray(message.tool_calls).map((call) => {
    const { name, arguments: input } = asObject(asObject(call).function);
    return { toolCallId: asObject(call).id, name, arguments: parseJson(asString(input)) ?? input };
  });
  return [{ type: 'assistant.message', data: { content, toolRequests } }];
}

/** As the events that the client writes today, with the document itself beside them. */
export async function readHistory<T>(path: string, use: (files: LocalFiles) => Promise<T>): Promise<T> {
  const { startTime, chatMessages, timeline } = asObject(parseJson(await readFile(path)));
  if (!Array.isArray(chatMessages)) throw new DxError('it is not a JSON document with chatMessages');
  // Only what was shown has times, and names the folder.
  const shown = asArray(timeline).map(asObject);
  const prompts = shown.filter(({ type }) => type === 'user');
  const notes = shown.flatMap(({ type, text }) =>
    type === 'info' ? [{ type: 'session.info', data: { message: text } }] : [],
  );
  let timestamp = startTime;
  const events = chatMessages.map(asObject).flatMap((message) => {
    const words = message.role === 'user' ? textIn(message.content) : '';
    const index = prompts.findIndex(({ text }) => words && words.includes(textIn(text)));
    timestamp = prompts.splice(0, index + 1).at(-1)?.timestamp ?? timestamp;
    return eventsOf(message).map((event) => ({ ...event, timestamp }));
  });
  return withRecords([...notes, ...events], new Map([[ORIGINAL, path]]), use);
}
