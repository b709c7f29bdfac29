import type { CallOutcome, Event, EventBody } from '../../conversation/events.js';
import { asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { blocksOf, imagesIn } from '../claude/blocks.js';
import { amount, inclusiveUsage, noticeOf, replyOf, tagged, textIn, thinkingOf } from '../content.js';
import { parseRecords, unknown } from '../json-lines.js';
import { detailsIn, folderIn, textsOf, typedIn } from './describe.js';
import { piecesOf, spokenIn, toolEvent } from './tools.js';

const RESULT = /^\[(\w+)(?: [^]*?)?\] Result:\s*/;
const CONTEXT = /^\s*(<environment_details>|# (task_progress|TODO LIST)|\[TASK RESUMPTION\])/;

function outcomeOf(text: string, isError: boolean): CallOutcome {
  const start = text.slice(0, 600).split('\nOutput:', 1)[0] ?? '';
  if (/^(The user denied|\{"status":"denied")/.test(start)) return 'refused';
  if (/^(Skipping tool|Task was interrupted)/.test(start)) return 'cancelled';
  const hasFailed =
    /^(The tool execution failed|Error\b|Command failed|Unable to apply|<error(_details)?>|File does not exist|No match found|\{"status":"error")|Exit code: [1-9]/;
  return isError || hasFailed.test(start) ? 'failed' : 'ok';
}

function resultOf(callId: string, whole: string, isError = false): EventBody {
  const text = whole.replace(RESULT, '');
  const created = /"operation":"created"|<operation>created</.test(text.slice(0, 600)) || undefined;
  return { kind: 'result', callId, outcome: outcomeOf(text, isError), text, created };
}

/** Roo Code, which names its protocol, may have the cached tokens in the input. */
function usageOf(request: JsonObject, model: string | undefined): EventBody {
  const cached = amount(request.cacheReads) + amount(request.cacheWrites);
  const isInclusive = !!request.apiProtocol && amount(request.tokensIn) >= cached;
  return inclusiveUsage(
    `${amount(request.ts)} ${amount(request.tokensIn)}`,
    asString(request.model) ?? model,
    {
      input: amount(request.tokensIn) + (isInclusive ? 0 : cached),
      output: request.tokensOut,
      cacheRead: request.cacheReads,
      cacheCreation: request.cacheWrites,
    },
  );
}

export function parse(lines: AsyncIterable<Line>): AsyncIterable<Event> {
  let cwd: string | undefined;
  let model: string | undefined;
  let count = 0;
  /** The last reply's calls. A result in words names only its tool. */
  let open: { id: string; name: string }[] = [];

  function called(name: string, input: JsonObject, batch: string, id = `call-${++count}`): EventBody[] {
    const spoken = spokenIn(name, input);
    if (spoken !== undefined) return replyOf(spoken, model);
    open.push({ id, name });
    return [toolEvent(id, name, input, batch)];
  }

  function said(text: string): EventBody[] {
    const thought = tagged(text, 'thinking');
    return [
      ...thinkingOf(thought?.trim() ?? ''),
      ...replyOf(text.replace(/<thinking>[^]*?(<\/thinking>|$)/, '').trim(), model),
    ];
  }

  function answerEvents(message: JsonObject): EventBody[] {
    const batch = String(++count);
    open = [];
    return (blocksOf(message.content) ?? []).flatMap((block) => {
      if (block.type === 'tool_use')
        return called(asString(block.name) ?? 'tool', asObject(block.input), batch, asString(block.id));
      if (/thinking|reasoning|thought/i.test(asString(block.type) ?? ''))
        return thinkingOf(textIn(block.thinking ?? block.text));
      if (block.type !== 'text') return unknown('block', block.type);
      return piecesOf(textIn(block.text)).flatMap((piece) =>
        typeof piece === 'string' ? said(piece) : called(piece.name, piece.input, batch),
      );
    });
  }

  function take(fits: (call: { id: string; name: string }) => boolean): string | undefined {
    const call = open.find(fits);
    open = open.filter((each) => each !== call);
    return call?.id;
  }

  function userEvents(message: JsonObject): EventBody[] {
    const blocks = blocksOf(message.content) ?? [];
    const results = blocks.flatMap((block, index) => {
      if (block.type === 'tool_result') {
        const callId = take(({ id }) => id === block.tool_use_id);
        return callId ? [resultOf(callId, textIn(block.content), block.is_error === true)] : [];
      }
      const [heading, tool] = RESULT.exec(textIn(block.text)) ?? [];
      const callId = tool && take(({ name }) => name.endsWith(tool));
      const next = textIn(blocks[index + 1]?.text);
      // Older versions put the heading in a block of its own.
      const text =
        heading === block.text && !CONTEXT.test(next) && !RESULT.test(next) ? next : textIn(block.text);
      return callId ? [resultOf(callId, text)] : [];
    });
    const text = typedIn(message);
    return text ? [...results, { kind: 'prompt', text, images: imagesIn(blocks) }] : results;
  }

  return parseRecords(lines, (line) => {
    const message = asObject(line.message);
    const request = asObject(line.request);
    const details = detailsIn(message);
    cwd = folderIn(details) ?? cwd;
    model = asString(asObject(message.modelInfo).modelId) ?? tagged(details, 'model') ?? model;
    const source = { cwd, at: asTime(line.at ?? request.ts) };
    if (line.request) return { ...source, events: [usageOf(request, model)] };
    if (message.isSummary === true)
      return { ...source, events: noticeOf('compaction', textsOf(message).join('\n')) };
    if (message.role === 'assistant') return { ...source, events: answerEvents(message) };
    if (message.role === 'user') return { ...source, events: userEvents(message) };
    return { ...source, events: message.type === 'reasoning' ? [] : unknown('message', message.role) };
  });
}
