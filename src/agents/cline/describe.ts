import { asObject, asTime, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';
import { blocksOf } from '../claude/blocks.js';
import { textsIn } from '../content.js';
import { piecesOf, spokenIn } from './tools.js';

export const textsOf = (message: JsonObject): string[] =>
  (blocksOf(message.content) ?? []).flatMap((block) =>
    textsIn(block.type === 'tool_result' ? block.content : [block]),
  );

/** A tool's output may hold the same tags, but not at its start or after the extension's own words. */
const TYPED =
  /(?:^\s*|^\[(?:ask_followup_question|attempt_completion|\w+_mode_respond)\b[^]*?|^(?:\[.*\] Result:\s*)?(?:The user (?:has provided|provided|denied|approved)|New (?:message|instructions)|\[TASK RESUMPTION\]|\{"status":)[^]*?)<(task|feedback|answer|user_message)>([^]*?)<\/\1>/;

/** Every message of the user's side has the extension's context, and most are only a tool's result. */
export const typedIn = (message: JsonObject): string =>
  textsOf(message)
    .flatMap((text) => TYPED.exec(text)?.[2]?.trim() || [])
    .join('\n');

export const detailsIn = (message: JsonObject): string =>
  textsOf(message).findLast((text) => text.trimStart().startsWith('<environment_details>')) ?? '';

export const folderIn = (details: string): string | undefined =>
  /^# Current Work(?:ing|space) Directory \((.+)\) Files/m.exec(details)?.[1];

/** A message is known by its words: the extensions trim and renew the context in earlier ones. */
export function describe(line: JsonObject): LineFacts {
  const message = asObject(line.message);
  const at = asTime(line.at);
  if (message.role === 'user') {
    const text = typedIn(message);
    const details = detailsIn(message);
    const place = {
      cwd: folderIn(details),
      remote: /"associatedRemoteUrls": \[\s*"origin: ([^"]+)"/.exec(details)?.[1],
    };
    return {
      ...place,
      at,
      identity: `user ${text}`,
      ...(text ? { message: 'prompt', text } : { message: 'other' }),
    };
  }
  if (message.role !== 'assistant') return {};
  const texts = textsOf(message);
  const blocks = (blocksOf(message.content) ?? []).filter(({ type }) => type === 'tool_use');
  const calls = [...blocks, ...texts.flatMap(piecesOf).filter((piece) => typeof piece !== 'string')];
  const common = { at, identity: JSON.stringify([texts, blocks.map(({ input }) => input)]) };
  return calls.some(({ name }) => spokenIn(name, {}) === undefined)
    ? { ...common, message: 'call' }
    : { ...common, message: 'reply', text: texts.join('\n') };
}
