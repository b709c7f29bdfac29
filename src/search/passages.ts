import type { CallEvent } from '../conversation/calls.js';
import type { Event } from '../conversation/events.js';
import type { Call, Entry, NoticeTopic } from '../conversation/model.js';
import { isObject } from '../system/json.js';

/** In the order of their rank. */
export const ROLES = ['name', 'commit', 'user', 'assistant', 'thinking', 'call', 'result'] as const;

export type Role = (typeof ROLES)[number];

export const isToolRole = (role: Role): boolean => role === 'call' || role === 'result';

/** The unit of search: one message, tool call, result, name or commit subject. */
export interface Passage {
  role: Role;
  at: string | undefined;
  text: string;
  /** The index of its file's cursor, and its offset there. */
  from?: [file: number, offset: number];
}

const NOTICE_ROLES: Partial<Record<NoticeTopic, Role>> = {
  command: 'user',
  attachment: 'user',
  compaction: 'thinking',
};

const COLOUR_CODES = /\x1b\[[\d;?]*[A-Za-z]/g;
const DEEPEST = 32;

/** A tool's input as the lines that a person would search for, and not as JSON with its escapes. */
function inputLines(value: unknown, label: string, depth: number): string[] {
  if (depth > DEEPEST) return [];
  if (Array.isArray(value)) return value.flatMap((item) => inputLines(item, label, depth + 1));
  if (isObject(value))
    return Object.entries(value).flatMap(([key, item]) => inputLines(item, `${key}: `, depth + 1));
  return typeof value === 'string' || typeof value === 'number' ? [`${label}${value}`] : [];
}

function callText({ tool, input, action }: CallEvent | Call): string {
  // The keys of the everyday tools would make a hit of every call for words like "command" and "content".
  const values = action.type !== 'other' && isObject(input) ? Object.values(input) : input;
  return `${tool} ${inputLines(values, '', 0).join('\n')}`;
}

function wordsOf(event: Event | Entry | Call, inSubagent: boolean): [Role, string] | undefined {
  switch (event.kind) {
    case 'prompt':
      return [inSubagent ? 'call' : 'user', event.text];
    case 'reply':
      return ['assistant', event.text];
    case 'thinking':
    case 'result':
      return [event.kind, event.text];
    case 'call':
      return ['call', callText(event)];
    case 'notice':
      if (['context', 'interrupt', 'folder', 'branch'].includes(event.topic)) return undefined;
      return [NOTICE_ROLES[event.topic] ?? 'result', event.text];
    case 'commit':
      return ['commit', event.subject];
    default:
      return undefined;
  }
}

export function passageOf(event: Event | Entry | Call, inSubagent: boolean): Passage | undefined {
  const [role, coloured] = wordsOf(event, inSubagent) ?? [];
  const text = coloured?.replace(COLOUR_CODES, '');
  return role && text ? { role, at: event.at, text } : undefined;
}
