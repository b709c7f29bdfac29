import type { FileEdit, EventBody, CallOutcome } from '../../conversation/events.js';
import { asArray, asNumber, asObject, asString, type JsonObject } from '../../system/json.js';
import { tagged } from '../content.js';
import { blocksOf, imagesIn } from './blocks.js';

const CANCELLED =
  /^(Sibling tool call errored|Cancelled: parallel tool call|\[Request interrupted|Interrupted by user)/;
const REFUSED =
  /^(The user doesn't want to|User rejected|Claude requested permissions to|Permission (to use .*|for this .*) (has been|was) denied)/;

function outcomeOf(block: JsonObject, record: JsonObject, text: string): CallOutcome {
  if (asObject(record.toolUseResult).interrupted === true) return 'cancelled';
  if (block.is_error !== true) return 'ok';
  const start = text.slice(0, 400);
  if (CANCELLED.test(start)) return 'cancelled';
  return record.toolDenialKind === 'user-rejected' || REFUSED.test(start) ? 'refused' : 'failed';
}

function appliedEdits({ type, filePath, structuredPatch }: JsonObject): FileEdit[] | undefined {
  const hunks = asArray(structuredPatch).map((value) => {
    const hunk = asObject(value);
    const range = (side: string): string =>
      `${asNumber(hunk[`${side}Start`]) ?? 0},${asNumber(hunk[`${side}Lines`]) ?? 0}`;
    return [`@@ -${range('old')} +${range('new')} @@`, ...asArray(hunk.lines).map(asString)].join('\n');
  });
  if (typeof filePath !== 'string') return undefined;
  if (hunks.length > 0) return [{ path: filePath, patch: hunks.join('\n') }];
  // A file that is written again as it was has an empty patch, and so has a new one.
  return type === 'update' && Array.isArray(structuredPatch) ? [{ path: filePath }] : undefined;
}

function textOf(block: JsonObject): string[] {
  if (block.type === 'image') return [];
  const words = [block.text, block.tool_name, block.title, block.url].flatMap((each) => asString(each) ?? []);
  return [words.length > 0 ? words.join(' ') : `[${asString(block.type) ?? 'unknown'}]`];
}

/** The client appends reminders for the model to some results. */
function withoutReminders(text: string): string {
  let rest = text;
  while (rest.trimEnd().endsWith('</system-reminder>')) {
    const start = rest.lastIndexOf('\n<system-reminder>');
    if (start === -1) break;
    rest = rest.slice(0, start).trimEnd();
  }
  return rest;
}

export function resultOf(block: JsonObject, record: JsonObject): EventBody {
  const callId = asString(block.tool_use_id);
  if (callId === undefined) return { kind: 'skipped', reason: 'tool result with no id' };
  const blocks = blocksOf(block.content) ?? [];
  const whole = withoutReminders(blocks.flatMap(textOf).join('\n'));
  const text = whole.startsWith('<tool_use_error>') ? (tagged(whole, 'tool_use_error') ?? '') : whole;
  const details = asObject(record.toolUseResult);
  // It is cited by its absolute path on the machine that wrote it.
  const side = text.startsWith('<persisted-output>') && /[\\/]tool-results[\\/]([\w.-]+)/.exec(text)?.[1];
  return {
    kind: 'result',
    callId,
    outcome: outcomeOf(block, record, text),
    text: side ? (tagged(text, 'persisted-output')?.trim() ?? '') : text,
    images: imagesIn(blocks),
    edits: appliedEdits(details),
    created: details.type === 'create' || text.startsWith('File created successfully') || undefined,
    sideFile: side ? `tool-results/${side}` : undefined,
    subagent: asString(details.agentId),
  };
}
