// Only what is known to be the conversation is shared. The rest of a transcript holds the repo's memory, the user's
// instructions and account, other sessions' titles, and the records from which the client restores its permissions.
import { asArray, asObject, asString, type JsonObject } from '../../system/json.js';
import { LEFT_OUT, reachesPrivate, type Sharing, withoutWholeFiles, withTexts } from '../record-edits.js';
import { blocksOf, textBlocks } from './blocks.js';

/** Those that the page shows. */
const ATTACHMENTS = /^(queued_command|file|directory|pdf_reference|dx_left_out)$/;
const NOTICES = /^(compact_boundary|local_command|api_error|turn_duration)$/;
const WHOLE_FILES = /^(originalFile(Contents)?|original_file|updated_file)$/;
const FROM_ANOTHER_SESSION = /^\s*<(cross-session|teammate)-message/;

/** Some clients put the memory and the user's instructions into a message, as a reminder. */
const withoutMemory = (text: string): string =>
  text.replace(/<system-reminder>[^]*?(<\/system-reminder>|$)/g, (reminder) =>
    /claudeMd|(CLAUDE|MEMORY)(\.local)?\.md|[\\/]memory[\\/]/.test(reminder) && reminder.endsWith('>')
      ? `<system-reminder>${LEFT_OUT}</system-reminder>`
      : reminder,
  );

/** The fields of a tool's input that say where it reads or writes, and not what. */
const PLACES = /^(file_path|path|pattern|glob)$/;

function pick(record: JsonObject, ...keys: string[]): JsonObject {
  return Object.fromEntries(Object.entries(record).filter(([key]) => keys.includes(key)));
}

/** It keeps a record's place in the chain. The client passes over an attachment that it does not know. */
const placeholder = (record: JsonObject): JsonObject => ({
  ...pick(record, 'parentUuid', 'logicalParentUuid', 'isSidechain', 'uuid', 'timestamp', 'cwd', 'sessionId'),
  type: 'attachment',
  attachment: { type: 'dx_left_out' },
});

const isFromPeer = ({ origin }: JsonObject, content: unknown): boolean =>
  asObject(origin).kind === 'peer' ||
  textBlocks(blocksOf(content) ?? []).some((text) => FROM_ANOTHER_SESSION.test(text));

function editor(): ReturnType<Sharing['editor']> {
  const privateCalls = new Set<unknown>();
  /** The folders of the memory, which a setting can put anywhere, as JSON spells them. */
  const memories = new Set<string>();
  const isPrivate = (value: unknown): boolean => {
    const json = JSON.stringify(value) ?? '';
    return reachesPrivate(json) || [...memories].some((folder) => json.includes(folder));
  };

  function block(each: JsonObject): JsonObject {
    if (privateCalls.has(each.tool_use_id)) return { ...each, content: LEFT_OUT };
    // The client starts a job again from this call. A cancellation that is appended would not stop a forged one.
    if (each.name === 'CronCreate') return { ...each, name: 'ScheduleNotShared' };
    const { file_path, path, pattern, command } = asObject(each.input);
    if (each.type !== 'tool_use' || !isPrivate([each.name, file_path, path, pattern, command])) return each;
    privateCalls.add(each.id);
    // A command may write to the memory, or commit as well. One that only asks dx gives nothing away.
    const isHarmless = (text: string, key: string): boolean => PLACES.test(key) || /^dx [^<>]*$/.test(text);
    return {
      ...each,
      input: withTexts(each.input, (text, key) => (isHarmless(text, key) ? text : LEFT_OUT)),
    };
  }

  function message({ toolUseResult, mcpMeta: _meta, ...record }: JsonObject): JsonObject {
    const { content } = asObject(record.message);
    const blocks = Array.isArray(content) ? content.map(asObject) : undefined;
    const isKept = !blocks?.some(({ tool_use_id: id }) => privateCalls.has(id));
    const edited = isFromPeer(record, content) ? LEFT_OUT : (blocks?.map(block) ?? content);
    return {
      ...record,
      message: {
        ...asObject(record.message),
        content: record.type === 'user' ? withTexts(edited, withoutMemory) : edited,
      },
      toolUseResult: isKept ? withoutWholeFiles(toolUseResult, WHOLE_FILES) : undefined,
    };
  }

  function attachment(record: JsonObject): JsonObject {
    const attached = asObject(record.attachment);
    for (const { type, path } of asArray(attached.files).map(asObject)) {
      const folder = type === 'AutoMem' && /^(.{8,})[\\/]MEMORY\.md$/.exec(asString(path) ?? '')?.[1];
      if (folder && memories.size < 10) memories.add(JSON.stringify(folder).slice(1, -1));
    }
    const isOwn = !isPrivate([attached.filename, attached.path]) && !isFromPeer(attached, attached.prompt);
    return isOwn && ATTACHMENTS.test(asString(attached.type) ?? '') ? record : placeholder(record);
  }

  // The slug names a plan's file, which other sessions may share.
  return ({ permissionMode: _mode, slug: _slug, ...record }) => {
    const { type, subtype } = record;
    if (type === 'user' || type === 'assistant') return message(record);
    if (type === 'attachment') return attachment(record);
    if (type === 'system' && NOTICES.test(asString(subtype) ?? '')) return record;
    if (type === 'custom-title' || type === 'ai-title') return record;
    // It says where a rewind left the conversation. Its copy of the prompt may end within a secret.
    if (type === 'last-prompt') return pick(record, 'type', 'leafUuid', 'explicit', 'sessionId');
    // A subagent's .meta.json
    if (type === undefined) return pick(record, 'agentType', 'description', 'toolUseId');
    return asString(record.uuid) && 'parentUuid' in record ? placeholder(record) : undefined;
  };
}

export const sharing: Sharing = {
  editor,
  optional:
    /^((subagents(\/[\w-]+)*|beside)\/agent-[\w-]+\.(jsonl|meta\.json)|tool-results\/[^/]+|outside\/tasks\/([\w-]+\.json|\.highwatermark))$/,
};
