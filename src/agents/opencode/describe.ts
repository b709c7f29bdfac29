import { asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';

/** A message is known by its part's id: an import and export change the bytes, and so does pruning old output. */
export function describe(line: JsonObject): LineFacts {
  const part = asObject(line.part ?? line.call);
  const at = asTime(line.at);
  const identity = `${line.call ? 'call' : 'part'} ${asString(part.id)}`;
  if (line.call) return { at, identity, message: 'call' };
  if (part.type === 'text' && !part.synthetic)
    return { at, identity, message: line.role === 'user' ? 'prompt' : 'reply', text: asString(part.text) };
  if (part.type === 'tool' && isOver(part)) return { at, identity, message: 'other' };
  if (part.type === 'subtask') return { request: asString(part.prompt) };
  return { cwd: asString(asObject(asObject(line.open).path).cwd) };
}

export const isOver = ({ state }: JsonObject): boolean =>
  /^(completed|error)$/.test(asString(asObject(state).status) ?? '');
