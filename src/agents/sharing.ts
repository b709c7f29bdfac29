// What of each agent's session may pass between people. The sender applies it for privacy, and the receiver for safety.
import { asObject, isObject } from '../system/json.js';
import { sharing as claude } from './claude/sharing.js';
import { sharing as codex } from './codex/sharing.js';
import { type Sharing, withoutWholeFiles, withTexts } from './record-edits.js';

const SUBAGENTS = /^subagents\/[\w-]+\.jsonl?$/;

/** Empties the tags in which a client gives the model its memory and the user's standing instructions. */
const without =
  (tags: RegExp): Sharing['editor'] =>
  () =>
  (record) =>
    asObject(
      withTexts(record, (text) =>
        text.replace(tags, (all, tag: string, end: string) => (end ? `<${tag}>${end}` : all)),
      ),
    );

const geminiContext = without(/<((?:session|hook)_context)>[^]*?(<\/\1>|$)/g)();

const SHARING = new Map(
  Object.entries<Sharing>({
    claude,
    codex,
    gemini: {
      editor: () => (record) => geminiContext(asObject(withoutWholeFiles(record, /^(original|new)Content$/))),
      optional: SUBAGENTS,
    },
    opencode: {
      editor: () => (record) => {
        if (!isObject(record.session)) return asObject(withoutWholeFiles(record, /^(before|after)$/));
        const { permission: _rules, share: _link, workspaceID: _id, ...info } = asObject(record.session.info);
        return { ...record, session: { ...record.session, info } };
      },
      needed: /^state\.json$/,
      optional: SUBAGENTS,
    },
    copilot: {
      editor: () => (record) =>
        record.type === 'system.message' ? { ...record, data: { role: 'system', content: '' } } : record,
      optional: /^(plan\.md$|(checkpoints|files|research)\/)/,
    },
    cursor: {
      editor: without(/<(memories|user_rules|agent_transcripts)\b[^>]{0,999}>[^]*?(<\/\1>|$)/g),
      needed: /^(blobs\.jsonl|meta\.json)$/,
      optional: SUBAGENTS,
    },
  }),
);

export const sharingOf = (agent: string): Sharing =>
  SHARING.get(agent) ?? { editor: () => (record) => record };
