import { crc32 } from 'node:zlib';
import type { CallOutcome, Event, EventBody, Image } from '../../conversation/events.js';
import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { callEvent } from '../actions.js';
import {
  amount,
  attachmentOf,
  imageIn,
  inclusiveUsage,
  noticeOf,
  replyOf,
  textIn,
  textsIn,
  thinkingOf,
} from '../content.js';
import { Chain, parseRecords, type Timed, unknown } from '../json-lines.js';
import { hasResults, REFERENCES, typedIn } from './describe.js';

const OUTCOMES = new Map<unknown, CallOutcome>([
  ['success', 'ok'],
  ['error', 'failed'],
  ['cancelled', 'cancelled'],
]);

const imagesIn = (parts: unknown): Image[] =>
  asArray(parts).flatMap((part) => imageIn(asObject(part).inlineData));

function resultOf(call: JsonObject): Timed[] {
  const status = OUTCOMES.get(call.status);
  if (!status) return [];
  const responses = asArray(call.result).map((part) =>
    asObject(asObject(asObject(part).functionResponse).response),
  );
  const text = responses
    .flatMap(({ output, error }) => asString(output ?? error) ?? [])
    .join('\n')
    .replace(/^<untrusted_context>\n|\n<\/untrusted_context>$/g, '');
  const exitedBadly = call.name === 'run_shell_command' && /^Exit Code: -?[1-9]/m.test(text.slice(-200));
  const outcome = exitedBadly
    ? 'failed'
    : status === 'cancelled' && /User denied/.test(text)
      ? 'refused'
      : status;
  const callId = asString(call.id) ?? '';
  const subagent = asString(call.agentId);
  return [
    {
      kind: 'result',
      callId,
      outcome,
      text,
      images: imagesIn(call.result),
      subagent,
      created: text.startsWith('Successfully created and wrote to new file') || undefined,
      at: asTime(call.timestamp),
    },
  ];
}

function answerEvents(message: JsonObject): EventBody[] {
  const id = asString(message.id);
  const model = asString(message.model);
  const tokens = asObject(message.tokens);
  const thoughts = asArray(message.thoughts).map(asObject);
  const thinking = thoughts.flatMap(({ subject, description }) => [textIn(subject), textIn(description)]);
  const calls = asArray(message.toolCalls).map(asObject);
  const usage = inclusiveUsage(id ?? '', model, {
    input: amount(tokens.input) + amount(tokens.tool),
    output: amount(tokens.output) + amount(tokens.thoughts),
    cacheRead: tokens.cached,
  });
  return [
    ...thinkingOf(thinking.filter(Boolean).join('\n')),
    ...replyOf(textIn(message.content), model),
    ...calls.map((call) => callEvent(call.id, call.name, call.args, id)),
    ...calls.flatMap(resultOf),
    ...(message.tokens ? [usage] : []),
  ];
}

/** What `@` pulled in: a part that names each file, and then its text. */
function attachmentsIn({ content }: JsonObject): EventBody[] {
  const [, files = ''] = textsIn(content).join('\n').split(REFERENCES);
  const pieces = files.replace(/\n--- End of content ---\s*$/, '').split(/^Content from @(.+):\n/m);
  return pieces.flatMap((name, index) => (index % 2 === 1 ? attachmentOf(name, pieces[index + 1]) : []));
}

function messageEvents(message: JsonObject): EventBody[] {
  switch (message.type) {
    case 'gemini':
      return answerEvents(message);
    case 'user': {
      const text = typedIn(message);
      if (/^\s*(<scratchpad>[^]*)?<state_snapshot>/.test(text)) return noticeOf('compaction', text);
      if (/^System: (Please continue|Potential loop detected)/.test(text)) return noticeOf('context', text);
      const images = imagesIn(message.content);
      return !hasResults(message) && (text || images.length > 0)
        ? [{ kind: 'prompt', text, images }, ...attachmentsIn(message)]
        : [];
    }
    case 'error':
      return [{ kind: 'notice', topic: 'error', text: textIn(message.content) }];
    case 'info':
    case 'warning':
      return [{ kind: 'notice', topic: 'command-output', text: textIn(message.content) }];
    default:
      return unknown('record', message.type);
  }
}

/** The answer that the client makes up to a summary. */
const isSummaryAnswer = ({ type, content }: JsonObject): boolean =>
  type === 'gemini' && textIn(content) === 'Got it. Thanks for the additional context!';

export function parse(lines: AsyncIterable<Line>): AsyncIterable<Event> {
  const told = new Set<string>();
  /** The id of the latest prompt with each text, and of the one that each replayed prompt repeats. */
  const asked = new Map<number, unknown>();
  const originals = new Map<unknown, unknown>();
  const chain = new Chain();
  /** A compression writes the turns that it keeps once more, under new ids, and then a `$patch`. */
  let isReplaying = false;

  function isReplayed(message: JsonObject, isInList: boolean): boolean {
    const { type, content, model } = message;
    isReplaying = !model && (isReplaying || isSummaryAnswer(message));
    const words = type === 'user' ? crc32(textIn(content)) : undefined;
    const isKnown =
      words === undefined ? type === 'gemini' && Array.isArray(content) && !model : asked.has(words);
    const isRepeat = isKnown && (isReplaying || isInList);
    if (words !== undefined && isRepeat) originals.set(message.id, asked.get(words));
    else if (words !== undefined) asked.set(words, message.id);
    return isRepeat;
  }

  /** A message is written again each time that it gains calls or results. */
  const newIn = (message: JsonObject): EventBody[] =>
    messageEvents(message).filter((event, index) => {
      const key = `${asString(message.id)} ${event.kind} ${'callId' in event ? event.callId : event.kind === 'notice' ? index : ''}`;
      return event.kind === 'usage' || event.kind === 'skipped' || (!told.has(key) && told.add(key));
    });

  return parseRecords(lines, (record) => {
    chain.rewindTo(originals.get(record.$rewindTo) ?? record.$rewindTo);
    if ('$rewindTo' in record) return chain.link({ events: noticeOf('command', '/rewind') });
    const isHeader = ['sessionId', '$set', '$patch'].some((key) => key in record);
    // Before `$patch`, the client wrote its whole list of messages instead.
    const list = asArray(asObject(record.$set).messages ?? record.messages);
    const isInList = list.length > 0 && told.size > 0;
    const messages = (isHeader ? list : [record]).map(asObject).filter((each) => !isReplayed(each, isInList));
    if ('$patch' in record || list.length > 0) isReplaying = false;
    return chain.link({ at: asTime(record.timestamp), events: messages.flatMap(newIn) }, asString(record.id));
  });
}
