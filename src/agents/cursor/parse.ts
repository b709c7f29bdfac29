import type { Event, EventBody } from '../../conversation/events.js';
import { asObject, asString, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { callEvent } from '../actions.js';
import { replyOf, textIn, thinkingOf } from '../content.js';
import { parseRecords, unknown } from '../json-lines.js';
import { partsOf, typedIn } from './describe.js';

function partEvents(part: JsonObject, batch: string | undefined): EventBody[] {
  switch (part.type) {
    case 'text':
      return replyOf(textIn(part.text));
    case 'reasoning':
      return thinkingOf(textIn(part.text));
    case 'redacted-reasoning':
      return [];
    case 'tool-call':
      return [callEvent(part.toolCallId, part.toolName, part.args, batch)];
    case 'tool-result': {
      const text = asString(part.result) ?? JSON.stringify(part.result ?? '');
      const failed = part.isError === true || /^Exit code: -?[1-9]/.test(text);
      return [
        { kind: 'result', callId: asString(part.toolCallId) ?? '', outcome: failed ? 'failed' : 'ok', text },
      ];
    }
    default:
      return unknown('part', part.type);
  }
}

function bodiesOf(line: JsonObject): EventBody[] {
  const message = asObject(line.message);
  switch (message.role) {
    case 'system':
      return [];
    case 'user': {
      const text = typedIn(message);
      return text === undefined ? [] : [{ kind: 'prompt', text }];
    }
    case 'assistant':
    case 'tool':
      return partsOf(message).flatMap((part) => partEvents(part, asString(line.id)));
    default:
      return [{ kind: 'skipped', reason: 'blob that is no message' }];
  }
}

export const parse = (lines: AsyncIterable<Line>): AsyncIterable<Event> =>
  parseRecords(lines, (line) => ({ events: bodiesOf(line) }));
