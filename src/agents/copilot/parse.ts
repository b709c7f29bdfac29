import type { CallOutcome, Event, EventBody, Image } from '../../conversation/events.js';
import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { callEvent } from '../actions.js';
import { attachmentOf, imageIn, noticeOf, replyOf, tagged, textIn, thinkingOf } from '../content.js';
import { parseRecords, unknown } from '../json-lines.js';
import { describe, isFromSubagent, isTyped } from './describe.js';
import { Meter } from './usage.js';

const BOOKKEEPING =
  /^(assistant|external_tool|hook|human_response|mcp|model|permission|sandbox|session|skill|subagent|system|tool|tool_search)\./;

/** An image is written once, and messages name it by its `assetId`. */
type Assets = Map<unknown, JsonObject>;

const imagesIn = (attachments: unknown, assets: Assets): Image[] =>
  asArray(attachments).flatMap((each) => imageIn(assets.get(asObject(each).assetId) ?? each));

const filesIn = (attachments: unknown, assets: Assets): EventBody[] =>
  asArray(attachments)
    .filter((each) => imagesIn([each], assets).length === 0)
    .map(asObject)
    .flatMap(({ path, filePath, displayName, url, text }) =>
      attachmentOf(path ?? filePath ?? url ?? displayName, text),
    );

function resultOf(data: JsonObject, assets: Assets): EventBody {
  const error = asObject(data.error);
  const failed = data.success === false || !!asObject(data.shellExecution).exitCode;
  const refused = error.code === 'denied' || error.code === 'rejected';
  const outcome: CallOutcome = refused ? 'refused' : failed ? 'failed' : 'ok';
  const { content, binaryResultsForLlm } = asObject(data.result);
  const text = textIn(content ?? error.message).replace(
    /\n?<shellId: \w+ completed with exit code -?\d+>$/,
    '',
  );
  const images = imagesIn(binaryResultsForLlm, assets);
  return { kind: 'result', callId: asString(data.toolCallId) ?? '', outcome, text, images };
}

function bodiesOf(event: JsonObject, data: JsonObject, assets: Assets): EventBody[] {
  const text = textIn(data.content);
  switch (event.type) {
    case 'user.message':
      // Autopilot's nudges have no words but those that the client adds.
      if (!text && asArray(data.attachments).length === 0)
        return noticeOf('context', textIn(data.transformedContent));
      return isTyped(data) || (isFromSubagent(event) && asString(data.source)?.startsWith('agent-'))
        ? [
            { kind: 'prompt', text, images: imagesIn(data.attachments, assets) },
            ...filesIn(data.attachments, assets),
          ]
        : noticeOf('context', text);
    case 'assistant.message':
      return [
        ...thinkingOf(textIn(data.reasoningText)),
        ...replyOf(text, asString(data.model)),
        ...asArray(data.toolRequests)
          .map(asObject)
          .map((call) => callEvent(call.toolCallId, call.name, call.arguments, asString(data.messageId))),
      ];
    case 'tool.user_requested':
      return [callEvent(data.toolCallId, data.toolName, data.arguments)];
    case 'tool.execution_complete':
      return [resultOf(data, assets)];
    case 'system.notification':
      return noticeOf('task', tagged(text, 'system_notification') ?? text);
    case 'session.task_complete':
      // In autopilot, this is the answer.
      return replyOf(textIn(data.summary));
    case 'session.snapshot_rewind':
      return noticeOf('command', '/rewind');
    case 'session.context_cleared':
      return noticeOf('command', '/clear');
    case 'session.compaction_complete':
      return [{ kind: 'notice', topic: 'compaction', text: textIn(data.summaryContent) }];
    case 'session.error':
      return [{ kind: 'notice', topic: 'error', text: textIn(data.message) }];
    case 'abort':
      return [{ kind: 'notice', topic: 'interrupt', text: 'Interrupted' }];
    default:
      return BOOKKEEPING.test(asString(event.type) ?? '') ? [] : unknown('record', event.type);
  }
}

export function parse(lines: AsyncIterable<Line>): AsyncIterable<Event> {
  let [cwd, branch]: (string | undefined)[] = [];
  const assets: Assets = new Map();
  const meter = new Meter();
  /** The call that started each subagent. */
  const callers = new Map<unknown, string | undefined>();
  return parseRecords(lines, (event) => {
    const facts = describe(event);
    const data = asObject(event.data);
    if (event.type === 'session.binary_asset' && data.assetId) assets.set(data.assetId, data);
    if (event.type === 'subagent.started' && event.agentId)
      callers.set(event.agentId, asString(data.toolCallId));
    const caller = callers.get(event.agentId) ?? asString(data.parentToolCallId);
    cwd = facts.cwd ?? cwd;
    branch = facts.branch ?? branch;
    const at = asTime(event.timestamp);
    const sidechain = isFromSubagent(event) || undefined;
    return {
      at,
      cwd,
      branch,
      sidechain,
      caller,
      events: [...bodiesOf(event, data, assets), ...meter.read(event)],
    };
  });
}
