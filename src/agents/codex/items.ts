// The `response_item` records: what the model said and was told.
import type { EventBody, Image, CallOutcome } from '../../conversation/events.js';
import { asArray, asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import { callEvent } from '../actions.js';
import { imageAt, noticeOf, replyOf, tagged, textIn, textsIn, thinkingOf } from '../content.js';
import { unknown } from '../json-lines.js';
import { isOwnText, typedIn } from './describe.js';

/** The lines of facts above a command's output. A patch that was run as a command has them twice. */
const FACTS =
  /^(?:(?:(?:Chunk ID|Exit code|Wall time): |Script (?:completed|failed|running|terminated))(?:.*\n){1,6}?Output:\n){1,2}/;

const imagesIn = (content: unknown): Image[] =>
  asArray(content).flatMap((part) => imageAt(asObject(part).image_url));

function resultOf(item: JsonObject): EventBody {
  // Some versions repeat the command first.
  const raw = textIn(item.output).replace(/^Command: [^]*?\n(?=Chunk ID: )/, '');
  const facts = FACTS.exec(raw.slice(0, 600))?.[0] ?? '';
  const isScript = facts.startsWith('Script');
  const body = isScript ? raw.slice(facts.length).replace(/^\n/, '') : raw.slice(facts.length);
  // Older versions wrap a command's output in JSON, and so may a script.
  const wrapped = asObject(body.startsWith('{') && (isScript || !facts) ? parseJson(body) : undefined);
  const code =
    asObject(wrapped.metadata).exit_code ??
    wrapped.exit_code ??
    /(?:with code|Exit code:) (-?\d+)/.exec(facts)?.[1] ??
    0;
  const text = asString(wrapped.output) ?? body;
  const start = facts ? '' : text.slice(0, 200);
  let outcome: CallOutcome = code === 0 || code === '0' ? 'ok' : 'failed';
  if (/^(unsupported .*call|\w+ (verification )?failed|failed to parse)/.test(start)) outcome = 'failed';
  if (facts.startsWith('Script failed')) outcome = 'failed';
  if (facts.startsWith('Script terminated')) outcome = 'cancelled';
  if (/rejected by user/.test(start)) outcome = 'refused';
  if (/^aborted|aborted by user/m.test(start)) outcome = 'cancelled';
  const callId = asString(item.call_id) ?? '';
  const subagent = asString(wrapped.agent_id);
  return { kind: 'result', callId, outcome, text, images: imagesIn(item.output), subagent };
}

/** What Codex itself told the model. */
function noticesIn(text: string): EventBody[] {
  const tag = /^\s*<(\w+)>/.exec(text)?.[1];
  if (tag === 'turn_aborted') return [];
  if (tag === 'subagent_notification') return noticeOf('task', tagged(text, tag));
  if (tag !== 'user_shell_command') return noticeOf('context', text);
  return [
    ...noticeOf('command', `! ${tagged(text, 'command')?.trim() ?? ''}`),
    ...noticeOf('command-output', tagged(text, 'result')?.trim().replace(FACTS, '')),
  ];
}

/** What one of a session's agents wrote to another. The words may be encrypted. */
export const agentMessage = ({ author, content }: JsonObject): EventBody[] =>
  noticeOf('task', textIn(content) || `Message from ${asString(author) ?? 'another agent'}`);

export function itemEvents(item: JsonObject, model: string | undefined, batch: string): EventBody[] {
  switch (item.type) {
    case 'message': {
      if (item.role === 'assistant') return replyOf(textIn(item.content), model);
      const text = typedIn(item);
      if (text === undefined || isOwnText(text)) return textsIn(item.content).flatMap(noticesIn);
      return [{ kind: 'prompt', text, images: imagesIn(item.content) }];
    }
    case 'reasoning':
      return thinkingOf(textIn(item.summary) || textIn(item.content));
    case 'function_call':
      return [
        callEvent(item.call_id, item.name, parseJson(asString(item.arguments)) ?? item.arguments, batch),
      ];
    case 'custom_tool_call':
      return [callEvent(item.call_id, item.name, item.input, batch)];
    case 'local_shell_call':
      return [callEvent(item.call_id, 'shell', item.action, batch)];
    case 'web_search_call': {
      // The API runs it, and keeps what it found.
      const [callId, outcome] = [
        asString(item.id) ?? '',
        item.status === 'failed' ? 'failed' : 'ok',
      ] as const;
      return [callEvent(callId, 'web_search', item.action), { kind: 'result', callId, outcome, text: '' }];
    }
    case 'image_generation_call': {
      const callId = asString(item.id) ?? '';
      const data = asString(item.result);
      const images = data ? [{ mediaType: 'image/png', data }] : [];
      return [
        callEvent(callId, 'image_generation', { prompt: item.revised_prompt }),
        { kind: 'result', callId, outcome: data ? 'ok' : 'failed', text: '', images },
      ];
    }
    case 'agent_message':
      return agentMessage(item);
    case 'function_call_output':
    case 'custom_tool_call_output':
      return [resultOf(item)];
    case 'tool_search_call':
    case 'tool_search_output':
    case 'additional_tools':
    case 'configuration_update':
    case 'compaction':
    case 'compaction_summary':
    case 'compaction_trigger':
    case 'context_compaction':
    case 'ghost_snapshot':
      return [];
    default:
      return unknown('item', item.type);
  }
}
