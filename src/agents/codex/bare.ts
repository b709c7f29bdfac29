// Until September 2025 a rollout was a bare header and bare items, with no `type` and `payload` around them.
import type { JsonObject } from '../../system/json.js';

export const isBare = (start: string): boolean =>
  /^\W*id":\s*"/.test(start) && !/"type":\s*"session_meta"/.test(start);

const ITEM = /^(message|reasoning|\w+_call(_output)?)$/;

/** The record that Codex writes today for a bare line. Any other is returned as it is. */
export function wrapped(record: JsonObject): JsonObject {
  const { type, payload, id, timestamp, record_type: isState } = record;
  if (payload) return record;
  if (isState) return { type: 'world_state' };
  if (typeof type === 'string') return ITEM.test(type) ? { type: 'response_item', payload: record } : record;
  return id && timestamp ? { type: 'session_meta', payload: record, startedAt: timestamp } : record;
}
