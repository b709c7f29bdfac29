import { asArray, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';
import { textIn } from '../content.js';
import { splitPrompt } from './prompt.js';

export function describe(record: JsonObject): LineFacts {
  if (record.type === 'session') return { cwd: asString(record.cwd) };
  if (record.type === 'session_info') return { name: asString(record.name) };
  if (record.type !== 'message') return {};
  const { role, content, timestamp } = asObject(record.message);
  // The client rewrites an older file with new ids for its entries, and leaves their messages alone.
  const common = { at: asTime(record.timestamp ?? timestamp), identity: JSON.stringify(record.message) };
  if (role === 'user') return { ...common, message: 'prompt', text: splitPrompt(textIn(content)).text };
  if (role !== 'assistant') return { ...common, message: 'other' };
  const hasCall = asArray(content).some((part) => asObject(part).type === 'toolCall');
  return hasCall ? { ...common, message: 'call' } : { ...common, message: 'reply', text: textIn(content) };
}
