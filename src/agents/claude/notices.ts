// What the client, and not the user or the model, put in the conversation.
import type { EventBody, Topic } from '../../conversation/events.js';
import { asArray, asObject, asString, isObject, type JsonObject, parseJson } from '../../system/json.js';
import { attachmentOf, tagged } from '../content.js';
import { blocksOf, imagesIn, textBlocks } from './blocks.js';

function notice(topic: Topic, ...parts: unknown[]): EventBody[] {
  const text = parts.flatMap((part) => asString(part)?.trimEnd() || []).join('\n');
  return text ? [{ kind: 'notice', topic, text }] : [];
}

export const commandIn = (text: string): string =>
  `${tagged(text, 'command-name') ?? ''} ${tagged(text, 'command-args') ?? ''}`.trim();

/** A slash command that goes to the model names its message first, and is a prompt. */
export const promptIn = (text: string): string =>
  (/^\s*<command-message>/.test(text) && commandIn(text)) || text;

/** Editors, and programs that drive the client, put their own words above what was typed. */
export function splitPreamble(text: string): [preamble: string, typed: string] {
  const [preamble = ''] =
    /^(?:\s*<(system[_-]instruction|system-reminder|ide_\w+)>[^]*?<\/\1>)+\s*/.exec(text) ?? [];
  return [preamble, text.slice(preamble.length)];
}

export function hasWordsBelow(text: string): boolean {
  const [preamble, typed] = splitPreamble(text);
  return !!preamble && /^[^<]/.test(typed) && !/<\/system-reminder>\s*$/.test(typed);
}

/** A notice, if a record's marks say that the client or another session spoke in the user's place. */
export function untyped({ origin, isMeta, commandMode }: JsonObject, text: string): EventBody[] | undefined {
  const { kind = commandMode === 'task-notification' ? commandMode : 'human' } = asObject(origin);
  if (kind !== 'human') return notice('task', text);
  return isMeta === true ? notice('context', text) : undefined;
}

/** Undefined for a user's text that the user typed. */
export function noticesIn(text: string): EventBody[] | undefined {
  if (/^\s*\[Request interrupted/.test(text)) return notice('interrupt', text.trim().replace(/^\[|\]$/g, ''));
  const tag = /^\s*<([\w-]+)>/.exec(text)?.[1] ?? '';
  switch (tag) {
    case 'command-name':
      return notice('command', commandIn(text));
    case 'bash-input':
      return notice('command', `! ${tagged(text, tag) ?? ''}`);
    case 'local-command-stdout':
    case 'local-command-stderr':
      return notice('command-output', tagged(text, tag));
    case 'bash-stdout':
    case 'bash-stderr':
      return notice('command-output', tagged(text, 'bash-stdout'), tagged(text, 'bash-stderr'));
    case 'user-prompt-submit-hook':
      return notice('hook', tagged(text, tag));
    case 'task-notification':
      return notice('task', tagged(text, 'summary') ?? tagged(text, tag), tagged(text, 'result'));
    case 'cross-session-message':
    case 'teammate-message':
      return notice('task', text);
    case 'local-command-caveat':
      return [];
    default:
      // Text after the closing tag was typed.
      return (tag === 'system-reminder' || tag.startsWith('ide_')) && !hasWordsBelow(text)
        ? notice('context', text.replaceAll(`<${tag}>`, '').replaceAll(`</${tag}>`, '').trim())
        : undefined;
  }
}

export function systemEvents(record: JsonObject): EventBody[] {
  const content = asString(record.content) ?? '';
  switch (record.subtype) {
    case 'compact_boundary':
      return notice('compaction', content || 'Conversation compacted');
    case 'local_command':
      return noticesIn(content) ?? notice('command', promptIn(content));
    case 'api_error':
      return notice('error', content || 'The request to the model failed');
    default:
      // Clients before 2.0 report hooks in plain system records.
      if (/^(\x1b\[\d+m)?(Pre|Post)ToolUse|^Running \S*(Pre|Post)ToolUse/.test(content))
        return notice('hook', content);
      return notice(record.level === 'error' ? 'error' : 'context', content);
  }
}

export function attachmentEvents(attachment: JsonObject): EventBody[] {
  const type = asString(attachment.type) ?? '';
  if (type === 'queued_command') {
    // Typed while the agent was at work.
    const blocks = blocksOf(attachment.prompt) ?? [];
    const text = textBlocks(blocks).join('\n');
    const images = imagesIn(blocks);
    return (
      noticesIn(text) ??
      untyped(attachment, text) ??
      (text || images ? [{ kind: 'prompt', text: promptIn(text), images }] : [])
    );
  }
  if (type === 'file' || type === 'directory' || type === 'pdf_reference') {
    const { displayPath, filename, path, content } = attachment;
    return attachmentOf(displayPath ?? filename ?? path, asObject(asObject(content).file).content ?? content);
  }
  if (!type.startsWith('hook_')) return [];
  const { content, stdout, stderr, message, blockingError, hookName } = attachment;
  const output = [
    // JSON is a hook's answer to the client, which records each message in it again.
    content || (isObject(parseJson(asString(stdout))) ? undefined : stdout),
    ...asArray(content),
    stderr,
    message,
    asObject(blockingError).blockingError,
  ];
  return output.some((part) => asString(part)?.trim())
    ? notice('hook', `${asString(hookName) ?? type}:`, ...output)
    : [];
}
