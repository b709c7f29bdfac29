// The `user` and `assistant` records.
import type { EventBody, Tokens } from '../../conversation/events.js';
import { asArray, asNumber, asObject, asString, type JsonObject } from '../../system/json.js';
import { callEvent } from '../actions.js';
import { amount, noticeOf } from '../content.js';
import { unknown } from '../json-lines.js';
import { blocksOf, imagesIn, textBlocks } from './blocks.js';
import { noticesIn, promptIn, splitPreamble, untyped } from './notices.js';
import { resultOf } from './tool-results.js';

const NO_CONTENT: EventBody = { kind: 'skipped', reason: 'message with no content' };

export function userEvents(record: JsonObject): EventBody[] {
  const blocks = blocksOf(asObject(record.message).content);
  if (!blocks) return [NO_CONTENT];
  const texts = textBlocks(blocks);
  if (record.isCompactSummary === true)
    return [{ kind: 'notice', topic: 'compaction', text: texts.join('\n') }];
  const events: EventBody[] = [];
  const results = blocks.filter(({ type }) => type === 'tool_result');
  for (const block of blocks) {
    // The record's `toolUseResult` cannot say which of several results it belongs to.
    if (block.type === 'tool_result') events.push(resultOf(block, results.length === 1 ? record : {}));
    else if (block.type !== 'text' && block.type !== 'image') events.push(...unknown('block', block.type));
  }
  const typed: string[] = [];
  for (const text of texts) {
    const notices = noticesIn(text) ?? untyped(record, text);
    if (notices) events.push(...notices);
    else {
      const [preamble, words] = splitPreamble(text);
      events.push(...noticeOf('context', preamble));
      if (words || !preamble) typed.push(promptIn(words));
    }
  }
  const images = record.isMeta === true ? undefined : imagesIn(blocks);
  if (typed.length > 0 || images) events.push({ kind: 'prompt', text: typed.join('\n'), images });
  return events;
}

function assistantBlock(block: JsonObject, message: JsonObject): EventBody | EventBody[] | undefined {
  const callId = asString(block.id);
  switch (block.type) {
    case 'text': {
      const text = asString(block.text);
      if (text === undefined) return NO_CONTENT;
      return text.trim() ? { kind: 'reply', text, model: asString(message.model) } : undefined;
    }
    case 'thinking': {
      const text = asString(block.thinking);
      return text?.trim() ? { kind: 'thinking', text } : undefined;
    }
    case 'redacted_thinking':
      return undefined;
    case 'tool_use':
    case 'server_tool_use':
    case 'mcp_tool_use': {
      if (callId === undefined) return { kind: 'skipped', reason: 'tool call with no id' };
      return callEvent(callId, block.name, block.input ?? {}, asString(message.id));
    }
    default:
      // The tools that the API runs itself answer within the reply.
      return asString(block.type)?.endsWith('_tool_result')
        ? resultOf(block, {})
        : unknown('block', block.type);
  }
}

export function assistantEvents(record: JsonObject): EventBody[] {
  const message = asObject(record.message);
  const blocks = blocksOf(message.content);
  if (!blocks) return [NO_CONTENT];
  if (message.model === '<synthetic>' || record.isApiErrorMessage === true) {
    const topic = record.isApiErrorMessage === true ? 'error' : 'context';
    return [{ kind: 'notice', topic, text: textBlocks(blocks).join('\n') }];
  }
  const events = blocks.flatMap((block) => assistantBlock(block, message) ?? []);
  const replyId = asString(message.id) ?? asString(record.uuid);
  if (replyId === undefined || !message.usage) return events;
  const usage = asObject(message.usage);
  const model = asString(message.model) ?? 'unknown';
  events.push({ kind: 'usage', replyId, model, tokens: tokensIn(usage) });
  // The totals are those of the `message` steps. An advisor's or a compaction's tokens come on top.
  for (const [index, step] of asArray(usage.iterations).map(asObject).entries()) {
    if (step.type !== 'advisor_message' && step.type !== 'compaction') continue;
    const own = { replyId: `${replyId} ${index}`, model: asString(step.model) ?? model };
    events.splice(-1, 0, { kind: 'usage', ...own, tokens: tokensIn(step) });
  }
  return events;
}

const tokensIn = (usage: JsonObject): Tokens => ({
  input: amount(usage.input_tokens),
  output: amount(usage.output_tokens),
  cacheCreation: amount(usage.cache_creation_input_tokens),
  cacheCreationHour: asNumber(asObject(usage.cache_creation).ephemeral_1h_input_tokens) || undefined,
  cacheRead: amount(usage.cache_read_input_tokens),
});
