// Hooks in the settings format that Claude Code, Codex and Gemini CLI share. Edits keep the rest of the text.
import { isDeepStrictEqual } from 'node:util';
import { applyEdits, type JSONPath, modify } from 'jsonc-parser';
import { parseJsonSettings } from '../settings/json-file.js';
import { DxError } from '../system/errors.js';
import { asArray, asObject, asString, isObject, type JsonObject } from '../system/json.js';
import { type AgentHooks, HOOK_SCRIPT } from './hooks.js';

/** Format 1's dx had one hook, `session-end`. */
const OWN = new RegExp(`/hooks/${HOOK_SCRIPT}['"]? |/dx/session-end" `);

const isOwn = (hook: unknown): boolean => OWN.test(asString(asObject(hook).command) ?? '');

const eventsIn = (text: string): unknown => parseJsonSettings('it', text).hooks;

const groupsIn = (text: string, event: string): readonly unknown[] =>
  asArray(asObject(eventsIn(text))[event]);

/** Sets a value, or for undefined removes it. */
function edit(text: string, path: JSONPath, value: unknown): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length };
  return applyEdits(text, modify(text, path, value, { formattingOptions }));
}

/** Removes dx's hooks but for those in `kept`, and whatever held nothing else. */
function without(text: string, kept: JsonObject = {}): string {
  for (const event of Object.keys(asObject(eventsIn(text)))) {
    const groups = groupsIn(text, event);
    for (const [index, group] of groups.entries()) {
      const hooks = asArray(asObject(group).hooks);
      const at = hooks.findIndex((hook) => isOwn(hook) && !isDeepStrictEqual(hook, kept[event]));
      if (at === -1) continue;
      const sizes = [Object.keys(asObject(eventsIn(text))).length, groups.length, hooks.length];
      const depth = [1, 2, 3, 5][sizes.findLastIndex((size) => size > 1) + 1];
      return without(edit(text, ['hooks', event, index, 'hooks', at].slice(0, depth), undefined), kept);
    }
  }
  return text;
}

/** `entries` gives dx's hook for each of the client's events. */
export function nestedHooks(
  entries: (script: string, platform: NodeJS.Platform) => JsonObject,
): Pick<AgentHooks, 'add' | 'remove'> {
  return {
    remove: (text) => without(text),
    add(given, script, platform) {
      // The parser's plain objects have no prototype, so these must not either.
      const wanted = parseJsonSettings('it', JSON.stringify(entries(script, platform)));
      let text = without(given.trim() === '' ? '{}\n' : given, wanted);
      const events = eventsIn(text) ?? {};
      if (!isObject(events)) throw new DxError('its "hooks" is not an object');
      for (const [event, hook] of Object.entries(wanted)) {
        const groups = events[event];
        if (groups === undefined) text = edit(text, ['hooks', event], [{ hooks: [hook] }]);
        else if (!Array.isArray(groups)) throw new DxError(`its hooks for ${event} are not a list`);
        else if (!groups.some((group) => asArray(asObject(group).hooks).some(isOwn)))
          text = edit(text, ['hooks', event, -1], { hooks: [hook] });
      }
      return text;
    },
  };
}
