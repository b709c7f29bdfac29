// An export changes all over as a session goes on. dx stores it as a log whose lines are written only once they
// are final, so that it grows like any other transcript. A small state file has the rest, and nothing is left out.
//   {open: info}    a message begins, with the fields that never change
//   {call: part}    a tool is called
//   {part: part}    any other part, or a tool's part once its message is over
//   {close: info}   the whole of a message's info
import { asArray, asObject, type JsonObject } from '../../system/json.js';
import { jsonLine } from '../json-lines.js';

export interface Message {
  info: JsonObject;
  parts: JsonObject[];
}

export const messagesIn = (session: JsonObject): Message[] =>
  asArray(session.messages)
    .map(asObject)
    .map((message) => ({
      ...message,
      info: asObject(message.info),
      parts: asArray(message.parts).map(asObject),
    }));

const isAnswer = ({ info }: Message): boolean => info.role === 'assistant';

function opening({
  id,
  role,
  parentID,
  agent,
  mode,
  model,
  providerID,
  modelID,
  path,
  time,
}: JsonObject): JsonObject {
  const created = asObject(time).created;
  return { open: { id, role, parentID, agent, mode, model, providerID, modelID, path, time: { created } } };
}

function lineOf(part: JsonObject, { role, time }: JsonObject): JsonObject {
  // A tool's own start time is set again while it runs.
  const at = asObject(part.time).start ?? asObject(time).created;
  if (part.type !== 'tool') return { part, role, at };
  const { id, messageID, callID, tool, state } = part;
  return { call: { id, messageID, callID, tool, input: asObject(state).input }, at };
}

const resultOf = (part: JsonObject): JsonObject => ({ part, at: asObject(asObject(part.state).time).end });

function isStreaming({ type, state, time }: JsonObject): boolean {
  if (type === 'tool') return asObject(state).status === 'pending';
  return (type === 'text' || type === 'reasoning') && !asObject(time).end;
}

/** The log and the state file of an export. */
export function toLog(session: JsonObject): [string, string] {
  const messages = messagesIn(session);
  const lastAnswer = messages.findLastIndex(isAnswer);
  const lines: JsonObject[] = [];
  const unsettled: Message[] = [];
  // A prompt's info gains a summary of the changes until its turn is over.
  let prompt: Message | undefined;
  for (const [index, message] of messages.entries()) {
    const { info, parts } = message;
    if (!isAnswer(message)) {
      if (prompt) lines.push({ close: prompt.info });
      prompt = message;
    }
    lines.push(opening(info));
    if (index === lastAnswer && !asObject(info.time).completed) {
      const streaming = parts.findIndex(isStreaming);
      for (const part of streaming === -1 ? parts : parts.slice(0, streaming)) lines.push(lineOf(part, info));
      // Prompts that are queued behind it wait too, since its next lines come before theirs.
      unsettled.push(...messages.slice(index));
      break;
    }
    for (const part of parts) lines.push(lineOf(part, info));
    for (const part of parts) if (part.type === 'tool') lines.push(resultOf(part));
    if (isAnswer(message)) lines.push({ close: info });
  }
  if (prompt) unsettled.unshift({ info: prompt.info, parts: [] });
  const state = { session: { ...session, messages: unsettled }, lines: lines.length };
  return [lines.map(jsonLine).join(''), jsonLine(state)];
}

/** What OpenCode requires of an answer that the log does not close. */
const UNFINISHED = { cost: 0, tokens: { input: 0, output: 0, reasoning: 0, cache: { read: 0, write: 0 } } };

/** The export that a log was made from. If the log was cut, the export as it stood at that line. */
export async function fromLog(
  log: AsyncIterable<JsonObject>,
  state: JsonObject,
): Promise<{ info: JsonObject; messages: Message[] }> {
  const messages = new Map<unknown, { info: JsonObject; parts: Map<unknown, JsonObject> }>();
  const setInfo = (info: JsonObject): unknown =>
    messages.set(info.id, { info, parts: messages.get(info.id)?.parts ?? new Map() });
  const setPart = (part: JsonObject): unknown => messages.get(part.messageID)?.parts.set(part.id, part);
  let lines = 0;
  for await (const line of log) {
    const open = asObject(line.open);
    const { input, ...call } = asObject(line.call);
    if (line.open) setInfo(open.role === 'assistant' ? { ...UNFINISHED, ...open } : open);
    if (line.close) setInfo(asObject(line.close));
    if (line.part) setPart(asObject(line.part));
    if (line.call)
      setPart({ ...call, type: 'tool', state: { status: 'running', input, time: { start: line.at } } });
    lines++;
  }
  const session = asObject(state.session);
  for (const { info, parts } of lines === state.lines ? messagesIn(session) : []) {
    setInfo(info);
    for (const part of parts) setPart(part);
  }
  return {
    info: asObject(session.info),
    messages: [...messages.values()].map(({ info, parts }) => ({ info, parts: [...parts.values()] })),
  };
}
