import type { Image } from '../conversation/events.js';
import type { Call, Entry, Totals } from '../conversation/model.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { printable } from '../system/text.js';
import { conversationOf, type ReadOptions } from '../sessions/conversation.js';
import { withoutEscapes } from '../system/escapes.js';
import { headingOf } from './heading.js';
import { MODEL_VERSION } from './json.js';

type Attributes = Readonly<Record<string, string | number | null | undefined>>;

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const reference = (character: string): string => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;

/** XML 1.0 has no way to write control characters, lone surrogates and two non-characters. */
const escaped = (text: string): string =>
  printable(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\uFFFD')
    .replace(/[&<>]/g, reference);

function startOf(name: string, attributes: Attributes): string {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined || value === null
      ? ''
      : ` ${key}="${escaped(String(value)).replace(/["\t\n]/g, reference)}"`,
  );
  return `<${name}${written.join('')}`;
}

/** `content` is text, or elements. */
function tag(name: string, attributes: Attributes, content: string | string[] = ''): string {
  if (content.length === 0) return `${startOf(name, attributes)}/>`;
  const inner = typeof content === 'string' ? escaped(content) : `\n${content.join('\n')}\n`;
  return `${startOf(name, attributes)}>${inner}</${name}>`;
}

const imageTags = (images: Image[] = []): string[] =>
  images.map(({ mediaType, data }) => tag('image', { mediaType }, data));

function actionTags({ action }: Call): string[] {
  if (action.type === 'edit') return action.diffs.map(({ patch, ...change }) => tag('diff', change, patch));
  if (action.type === 'todos') return action.todos.map(({ status, text }) => tag('todo', { status }, text));
  if (action.type === 'plan') return [tag('plan', {}, action.text)];
  return action.type === 'shell' ? [tag('command', {}, action.command)] : [];
}

function callTag(call: Call): string {
  const { id, at, tool, action, outcome, entries } = call;
  return tag('call', { id, at, tool, action: action.type, outcome }, [
    tag('input', {}, JSON.stringify(call.input)),
    ...actionTags(call),
    ...(entries ? [tag('entries', {}, entries.map(entryTag))] : []),
    tag('output', {}, withoutEscapes(call.output)),
    ...imageTags(call.images),
  ]);
}

function entryTag(entry: Entry): string {
  const { kind, id, at } = entry;
  switch (entry.kind) {
    case 'prompt':
      return tag(kind, { id, at }, [tag('text', {}, entry.text), ...imageTags(entry.images)]);
    case 'reply':
      return tag(kind, { id, at, model: entry.model }, entry.text);
    case 'thinking':
      return tag(kind, { id, at }, entry.text);
    case 'notice':
      return tag(kind, { id, at, topic: entry.topic }, withoutEscapes(entry.text));
    case 'commit':
      return tag(kind, { id, at, sha: entry.sha, attribution: entry.attribution }, entry.subject);
    case 'tools':
      return tag(kind, { id, at }, entry.calls.map(callTag));
    default:
      return tag(kind, { id, at, reason: entry.reason }, entry.entries.map(entryTag));
  }
}

const totalsTag = ({ models, tokens, files, skipped, ...rest }: Totals): string =>
  tag('totals', rest, [
    tag('tokens', { ...tokens }),
    ...models.map((model) => tag('model', {}, model)),
    ...files.map((file) => tag('file', { ...file })),
    ...skipped.map(({ reason, count }) => tag('skipped', { count }, reason)),
  ]);

export async function* xmlOf(
  session: Session,
  head: Head | undefined,
  options: ReadOptions,
): AsyncGenerator<string> {
  const { repo, ...heading } = await headingOf(session, head, options);
  const { entries, totals } = await conversationOf(session, head, options);
  const attributes = { version: MODEL_VERSION, ...heading, repo: repo?.name, remote: repo?.remote };
  yield `<?xml version="1.0" encoding="UTF-8"?>\n${startOf('session', attributes)}>\n<entries>\n`;
  for await (const entry of entries) yield `${entryTag(entry)}\n`;
  yield `</entries>\n${totalsTag(await totals())}\n</session>\n`;
}
