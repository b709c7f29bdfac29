import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';
import { tagged, textIn, textsIn } from '../content.js';
import { wrapped } from './bare.js';

const INJECTED =
  /^\s*(# AGENTS\.md instructions|<\/?(image|environment_context|user_instructions|user_shell_command|turn_aborted|subagent_notification|skill|INSTRUCTIONS)\b)/;

/** Codex's own words too, where it does not mark them so. Stored digests count them as prompts. */
export const isOwnText = (text: string): boolean =>
  /^\s*<(codex_internal_context|goal_context|hook_prompt|recommended_plugins|user_action|agent_message_board_notification)\b/.test(
    text,
  );

/** The editor's extension and the app put open files, selections and the like above the request. */
const withoutEditorState = (text: string): string =>
  /^\s*#/.test(text) ? (/^## My request(?: for Codex)?:\s([^]*)/m.exec(text)?.[1]?.trim() ?? text) : text;

/** True for the header of the file in which a rewind went on. An older fork repeats its parent's, under that id. */
export const isRewind = ({ type, ordinal, payload }: JsonObject, thread: unknown): boolean =>
  type === 'session_meta' && typeof ordinal === 'number' && !!thread && asObject(payload).id === thread;

/** What the user typed, if anything. Codex sends its own context in the user's name too. */
export function typedIn(message: JsonObject): string | undefined {
  const kinds = asArray(asObject(message.internal_chat_message_metadata_passthrough).content_item_kinds);
  const isOwn = kinds.length > 0 && !kinds.some((kind) => /^(user\.|unknown)/.test(asString(kind) ?? ''));
  const texts = textsIn(message.content).filter((text) => !INJECTED.test(text));
  const hasImage = asArray(message.content).some((part) => asObject(part).type === 'input_image');
  return message.role === 'user' && !isOwn && (texts.length > 0 || hasImage)
    ? withoutEditorState(texts.join('\n'))
    : undefined;
}

function itemFacts(item: JsonObject): LineFacts {
  if (item.type !== 'message') return { message: asString(item.type)?.endsWith('_call') ? 'call' : 'other' };
  if (item.role === 'assistant') return { message: 'reply', text: textIn(item.content) };
  const text = typedIn(item);
  return text === undefined ? {} : { message: 'prompt', text: isOwnText(text) ? '' : text };
}

/** All that a bare rollout says of its folder. */
function folderIn(item: JsonObject): string | undefined {
  const context = item.role === 'user' ? (tagged(textIn(item.content), 'environment_context') ?? '') : '';
  return tagged(context, 'cwd') ?? /^Current working directory: (.+)$/m.exec(context)?.[1];
}

export function describe(line: JsonObject): LineFacts {
  const record = wrapped(line);
  const payload = asObject(record.payload);
  switch (record.type) {
    case 'session_meta':
      return {
        cwd: asString(payload.cwd) || undefined,
        branch: asString(asObject(payload.git).branch),
        remote: asString(asObject(payload.git).repository_url),
        startedAt: asTime(record.startedAt),
        commits: asString(asObject(payload.git).commit_hash)?.match(/^[\da-f]{7,64}$/) ?? undefined,
      };
    case 'turn_context':
    case 'past_context':
      return { cwd: asString(payload.cwd) };
    case 'response_item':
      return record === line
        ? { at: asTime(record.timestamp), ...itemFacts(payload) }
        : { cwd: folderIn(payload), ...itemFacts(payload) };
    case 'event_msg':
      return payload.type === 'thread_name_updated' ? { name: asString(payload.thread_name) } : {};
    default:
      return {};
  }
}
