import { type Event, type EventBody, START } from '../../conversation/events.js';
import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { callEvent } from '../actions.js';
import { amount, imageIn, noticeOf, replyOf, textIn, thinkingOf } from '../content.js';
import { parseRecords, unknown } from '../json-lines.js';
import { splitPrompt } from './prompt.js';

const BOOKKEEPING = /^(context_edit|custom|label|usage|session(_info)?|\w+_change)$/;

function partEvents(part: JsonObject, model: string | undefined, batch: string): EventBody[] {
  if (part.type === 'text') return replyOf(textIn(part.text), model);
  if (part.type === 'thinking') return thinkingOf(textIn(part.thinking));
  return part.type === 'toolCall'
    ? [callEvent(part.id, part.name, part.arguments, batch)]
    : unknown('part', part.type);
}

function usageIn({ usage }: JsonObject, replyId: string, model = 'unknown'): EventBody[] {
  const { input, output, cacheRead, cacheWrite } = asObject(usage);
  const tokens = {
    input: amount(input),
    output: amount(output),
    cacheRead: amount(cacheRead),
    cacheCreation: amount(cacheWrite),
  };
  return usage ? [{ kind: 'usage', replyId, model, tokens }] : [];
}

function answerEvents(message: JsonObject, replyId: string): EventBody[] {
  const model = asString(message.model);
  return [
    ...asArray(message.content).flatMap((part) => partEvents(asObject(part), model, replyId)),
    ...(message.stopReason === 'aborted'
      ? noticeOf('interrupt', 'Interrupted')
      : noticeOf('error', textIn(message.errorMessage))),
    ...usageIn(message, replyId, model),
  ];
}

function messageEvents(message: JsonObject, replyId: string): EventBody[] {
  const text = textIn(message.content);
  const images = asArray(message.content).flatMap(imageIn);
  switch (message.role) {
    case 'user': {
      const { text: typed, added } = splitPrompt(text);
      return [{ kind: 'prompt', text: typed, images }, ...added];
    }
    case 'assistant':
      return answerEvents(message, replyId);
    case 'toolResult': {
      const failure = /(Command|Operation) aborted$/.test(text.slice(-40)) ? 'cancelled' : 'failed';
      const outcome = message.isError === true ? failure : 'ok';
      return [{ kind: 'result', callId: asString(message.toolCallId) ?? '', outcome, text, images }];
    }
    case 'bashExecution':
      return [
        ...noticeOf('command', `! ${textIn(message.command)}`),
        ...noticeOf('command-output', textIn(message.output)),
      ];
    case 'custom':
    case 'hookMessage':
    case 'system':
      return noticeOf('context', text);
    default:
      return unknown('message', message.role);
  }
}

/** An entry's id is short, and a fork keeps it and its time. */
const keyOf = ({ id, timestamp }: JsonObject): string => `${asString(id)} ${asTime(timestamp)}`;

function bodiesOf(record: JsonObject): EventBody[] {
  switch (record.type) {
    case 'message':
      return messageEvents(asObject(record.message), keyOf(record));
    case 'compaction':
      return [{ kind: 'notice', topic: 'compaction', text: textIn(record.summary) }];
    case 'branch_summary':
    case 'custom_message':
      return noticeOf('context', textIn(record.summary ?? record.content));
    default:
      return BOOKKEEPING.test(asString(record.type) ?? '') ? [] : unknown('record', record.type);
  }
}

export function parse(lines: AsyncIterable<Line>): AsyncIterable<Event> {
  let cwd: string | undefined;
  let model: string | undefined;
  return parseRecords(lines, (record) => {
    if (record.type === 'session') cwd = asString(record.cwd);
    const id = 'parentId' in record ? asString(record.id) : undefined;
    model = asString(asObject(record.message).model) ?? model;
    // Summaries and the like have tokens of their own.
    const events = [...bodiesOf(record), ...usageIn(record, keyOf(record), asString(record.model) ?? model)];
    return {
      id,
      parent: id && (asString(record.parentId) ?? START),
      at: asTime(record.timestamp),
      cwd,
      events: events.length === 0 && id ? [{ kind: 'silent' }] : events,
    };
  });
}
