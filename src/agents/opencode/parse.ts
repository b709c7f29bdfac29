import type { Event, EventBody, CallOutcome } from '../../conversation/events.js';
import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { callEvent } from '../actions.js';
import { amount, attachmentOf, imageAt, noticeOf, replyOf, textIn, thinkingOf } from '../content.js';
import { parseRecords, unknown } from '../json-lines.js';
import { describe, isOver } from './describe.js';

const BOOKKEEPING = /^(step-(start|finish)|snapshot|patch|agent|retry)$/;

function outcomeOf(state: JsonObject): CallOutcome {
  if (state.status !== 'error') return asObject(state.metadata).exit ? 'failed' : 'ok';
  if (/rejected permission/.test(textIn(state.error))) return 'refused';
  return /aborted|interrupted/.test(textIn(state.error)) ? 'cancelled' : 'failed';
}

function resultOf(part: JsonObject): EventBody {
  const state = asObject(part.state);
  return {
    kind: 'result',
    callId: asString(part.callID) ?? '',
    // A call that names no tool, or is malformed, completes as a call of this one.
    outcome: part.tool === 'invalid' ? 'failed' : outcomeOf(state),
    text: textIn(state.output ?? state.error),
    images: asArray(state.attachments).flatMap((file) => imageAt(asObject(file).url)),
    subagent: asString(asObject(state.metadata).sessionId),
    created: asObject(state.metadata).exists === false || undefined,
  };
}

function partEvents(part: JsonObject, message: JsonObject): EventBody[] {
  const text = textIn(part.text);
  switch (part.type) {
    case 'text':
      if (message.role !== 'user' && message.mode === 'compaction') return noticeOf('compaction', text);
      if (message.role !== 'user') return replyOf(text, asString(message.modelID));
      return [part.synthetic ? { kind: 'notice', topic: 'context', text } : { kind: 'prompt', text }];
    case 'reasoning':
      return thinkingOf(text);
    case 'tool':
      return isOver(part) ? [resultOf(part)] : [];
    case 'file': {
      const images = imageAt(part.url);
      if (images.length > 0 && message.role === 'user') return [{ kind: 'prompt', text: '', images }];
      return attachmentOf(part.filename);
    }
    case 'subtask':
      // A command that runs in a subagent has no text of its own.
      return [{ kind: 'prompt', text: textIn(part.prompt) }];
    case 'compaction':
      return [{ kind: 'notice', topic: 'compaction', text: '' }];
    default:
      return BOOKKEEPING.test(asString(part.type) ?? '') ? [] : unknown('part', part.type);
  }
}

/** OpenCode counts the cached tokens apart from the input, and the reasoning apart from the output. */
function closingEvents(info: JsonObject): EventBody[] {
  if (info.role !== 'assistant') return [];
  const counts = asObject(info.tokens);
  const error = asObject(info.error);
  const tokens = {
    input: amount(counts.input),
    output: amount(counts.output) + amount(counts.reasoning),
    cacheRead: amount(asObject(counts.cache).read),
    cacheCreation: amount(asObject(counts.cache).write),
  };
  // A fork keeps the start of an id, which is a time and a counter.
  const replyId = asString(info.id)?.slice(0, 16) ?? '';
  const usage: EventBody = { kind: 'usage', replyId, model: asString(info.modelID) ?? 'unknown', tokens };
  const topic = error.name === 'MessageAbortedError' ? 'interrupt' : 'error';
  return info.error
    ? [{ kind: 'notice', topic, text: textIn(asObject(error.data).message) }, usage]
    : [usage];
}

export function parse(lines: AsyncIterable<Line>): AsyncIterable<Event> {
  let message: JsonObject = {};
  let cwd: string | undefined;
  function bodiesOf(line: JsonObject): EventBody[] {
    const call = asObject(line.call);
    if (line.call) return [callEvent(call.callID, call.tool, call.input, asString(call.messageID))];
    if (line.part) return partEvents(asObject(line.part), message);
    if (line.close) return closingEvents(asObject(line.close));
    return line.open ? [] : unknown('record', Object.keys(line)[0]);
  }
  return parseRecords(lines, (line) => {
    if (line.open) {
      message = asObject(line.open);
      cwd = describe(line).cwd ?? cwd;
    }
    return { cwd, at: asTime(line.at ?? asObject(message.time).created), events: bodiesOf(line) };
  });
}
