import { type Event, type EventBody, START } from '../../conversation/events.js';
import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { callEvent } from '../actions.js';
import { amount, imageIn, noticeOf, replyOf, textIn, thinkingOf } from '../content.js';
import { parseRecords, unknown } from '../json-lines.js';
import { splitPrompt } from './prompt.js';

const BOOKKEEPING = /^(custom|label|session(_info)?|\w+_change)$/;

function partEvents(part: JsonObject, model: string | undefined, batch: string): EventBody[] {
  if (part.type === 'text') return replyOf(textIn(part.text), model);
  if (part.type === 'thinking') return thinkingOf(textIn(part.thinking));
  return part.type === 'toolCall'
    ? [callEvent(part.id, part.name, part.arguments, batch)]
    : unknown('part', part.type);
}

function answerEvents(message: JsonObject, replyId: string): EventBody[] {
  const model = asString(message.model);
  const { input, output, cacheRead, cacheWrite } = asObject(message.usage);
  const tokens = {
    input: amount(input),
    output: amount(output),
    cacheRead: amount(cacheRead),
    cacheCreation: amount(cacheWrite),
  };
  return [
    ...asArray(message.content).flatMap((part) => partEvents(asObject(part), model, replyId)),
    ...(message.stopReason === 'aborted'
      ? noticeOf('interrupt', 'Interrupted')
      : noticeOf('error', textIn(message.errorMessage))),
    ...(message.usage ? [{ kind: 'usage', replyId, model: model ?? 'unknown', tokens } as const] : []),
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

function bodiesOf(record: JsonObject): EventBody[] {
  switch (record.type) {
    case 'message':
      // An entry's id is short, and a fork keeps it and its time.
      return messageEvents(asObject(record.message), `${asString(record.id)} ${asTime(record.timestamp)}`);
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
  return parseRecords(lines, (record) => {
    if (record.type === 'session') cwd = asString(record.cwd);
    const id = 'parentId' in record ? asString(record.id) : undefined;
    const events = bodiesOf(record);
    return {
      id,
      parent: id && (asString(record.parentId) ?? START),
      at: asTime(record.timestamp),
      cwd,
      events: events.length === 0 && id ? [{ kind: 'silent' }] : events,
    };
  });
}
