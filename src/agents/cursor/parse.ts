import type { Event, EventBody } from '../../conversation/events.js';
import { sha256 } from '../../system/hash.js';
import { asString, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { callEvent } from '../actions.js';
import { replyOf, textIn, thinkingOf } from '../content.js';
import { parseRecords, unknown } from '../json-lines.js';
import { partsOf, typedIn } from './describe.js';
import { editorCall, messageOf } from './editor.js';

function partEvents(part: JsonObject, batch: string | undefined, nextNumber: () => number): EventBody[] {
  switch (part.type) {
    case 'text':
      return replyOf(textIn(part.text).replace(/\s*\[REDACTED\]$/, ''));
    case 'reasoning':
      return thinkingOf(textIn(part.text));
    case 'redacted-reasoning':
      return [];
    case 'tool-call':
      return [callEvent(part.toolCallId, part.toolName, part.args, batch)];
    case 'tool_use':
      return editorCall(part, sha256(JSON.stringify(part)).slice(0, 8) + nextNumber());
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

function bodiesOf(line: JsonObject, nextNumber: () => number): EventBody[] {
  const message = messageOf(line);
  if (line.type === 'turn_ended') return [];
  switch (message.role) {
    case 'system':
      return [];
    case 'user': {
      const text = typedIn(message);
      return text === undefined ? [] : [{ kind: 'prompt', text }];
    }
    case 'assistant':
    case 'tool':
      return partsOf(message).flatMap((part) => partEvents(part, asString(line.id), nextNumber));
    default:
      return [{ kind: 'skipped', reason: 'blob that is no message' }];
  }
}

export function parse(lines: AsyncIterable<Line>): AsyncIterable<Event> {
  let calls = 0;
  return parseRecords(lines, (line) => ({ events: bodiesOf(line, () => ++calls) }));
}
