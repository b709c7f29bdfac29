// The small pieces that several agents' messages are made of.
import type { EventBody, Image, Topic } from '../conversation/events.js';
import { asArray, asNumber, asObject, asString } from '../system/json.js';

/** The words of a content that is a string, or a list of parts of which some have a `text`. */
export const textsIn = (content: unknown): string[] =>
  typeof content === 'string'
    ? [content]
    : asArray(content).flatMap((part) => asString(asObject(part).text) ?? []);

export const textIn = (content: unknown): string => textsIn(content).join('\n');

export function imageAt(url: unknown): Image[] {
  const text = asString(url) ?? '';
  const [start, mediaType] = /^data:(image\/[\w.+-]+);base64,/.exec(text) ?? [];
  return start && mediaType ? [{ mediaType, data: text.slice(start.length) }] : [];
}

export const replyOf = (text: string, model?: string): EventBody[] =>
  text.trim() ? [{ kind: 'reply', text, model }] : [];

export const thinkingOf = (text: string): EventBody[] => (text.trim() ? [{ kind: 'thinking', text }] : []);

export const noticeOf = (topic: Topic, text = ''): EventBody[] =>
  text.trim() ? [{ kind: 'notice', topic, text: text.trim() }] : [];

/** A file that the user named with `@`, and its text if the client recorded that. */
export const attachmentOf = (name: unknown, content?: unknown): EventBody[] => [
  ...noticeOf('attachment', asString(name) || 'a file'),
  ...noticeOf('attachment-content', asString(content)),
];

/** The text within the first such tag. The client escapes nothing in it. */
export function tagged(text: string, tag: string): string | undefined {
  const start = text.indexOf(`<${tag}>`);
  if (start === -1) return undefined;
  const end = text.indexOf(`</${tag}>`, start);
  return text.slice(start + tag.length + 2, end === -1 ? undefined : end);
}

export const amount = (value: unknown): number => Math.max(0, asNumber(value) ?? 0);

/** A report whose input count has the cached tokens in it, and whose output count has the reasoning. */
export function inclusiveUsage(
  replyId: string,
  model: string | undefined,
  counts: { input: unknown; output: unknown; cacheRead: unknown; cacheCreation?: unknown },
): EventBody {
  const cacheRead = amount(counts.cacheRead);
  const cacheCreation = amount(counts.cacheCreation);
  const input = amount(amount(counts.input) - cacheRead - cacheCreation);
  const tokens = { input, output: amount(counts.output), cacheRead, cacheCreation };
  return { kind: 'usage', replyId, model: model ?? 'unknown', tokens };
}

/** The image in an object with `mimeType` and `data`, if it is one. */
export function imageIn(value: unknown): Image[] {
  const { mimeType: mediaType, data } = asObject(value);
  return typeof mediaType === 'string' && mediaType.startsWith('image/') && typeof data === 'string'
    ? [{ mediaType, data }]
    : [];
}
