// Codex writes its memories and the user's AGENTS.md into a rollout, and gives the receiver's own on resuming.
import { asArray, asObject, asString, isObject, type JsonObject } from '../../system/json.js';
import { LEFT_OUT, reachesPrivate, type Sharing, withTexts } from '../record-edits.js';

const INSTRUCTIONS = /^\s*(# AGENTS\.md instructions|<(user_instructions|INSTRUCTIONS)>)/;

/** Each still reads as Codex's own words, and not as a prompt. */
const withoutInstructions = (text: string, key: string): string =>
  /^((user|developer)_)?instructions$/.test(key) ? '' : INSTRUCTIONS.test(text) ? '<INSTRUCTIONS>' : text;

const blanked = (item: JsonObject, keys: RegExp): JsonObject =>
  asObject(withTexts(item, (text, key) => (keys.test(key) ? LEFT_OUT.slice(0, text.length) : text)));

const OUTPUT = /^(text|output|stdout|stderr|(aggregated|formatted)_output)$/;

function editor(): ReturnType<Sharing['editor']> {
  const privateCalls = new Set<unknown>();
  function item(each: JsonObject): JsonObject {
    if (each.role === 'developer') return blanked(each, /^text$/);
    const { namespace, name, arguments: given, input, command, server } = each;
    const isPrivate =
      server === 'dx' || reachesPrivate(JSON.stringify([namespace, name, given, input, command]));
    if (isPrivate && asString(each.call_id)) privateCalls.add(each.call_id);
    if (isPrivate || privateCalls.has(each.call_id ?? each.id)) return blanked(each, OUTPUT);
    return isObject(each.item) ? { ...each, item: item(each.item) } : each;
  }
  return (record) => {
    // An old rollout has bare items.
    if (!record.payload) return item(asObject(withTexts(record, withoutInstructions)));
    if (record.type === 'world_state') return { ...record, type: 'past_conf', payload: {} };
    const payload = item(asObject(withTexts(record.payload, withoutInstructions)));
    const history =
      payload.replacement_history && asArray(payload.replacement_history).map(asObject).map(item);
    return { ...record, payload: { ...payload, replacement_history: history } };
  };
}

export const sharing: Sharing = {
  editor,
  needed: /^history\/\d+\.jsonl$/,
  optional: /^subagents\/[\w-]+\.jsonl$/,
  holdsOffsets: true,
};
