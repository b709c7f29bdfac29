import { asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { LineFacts } from '../agent.js';
import { blocksOf, textBlocks } from './blocks.js';
import { commandIn, hasWordsBelow, noticesIn, promptIn, splitPreamble, untyped } from './notices.js';

/** Left by opening a session, `/exit` and the like. Two copies that differ only in these have not diverged. */
const LOCAL_COMMAND = /^\s*<(command-name|command-message|local-command-)/;
const NOT_TYPED =
  /^\s*(<(bash-(input|stdout|stderr)|task-notification|system-reminder|ide_\w+)>|\[Request interrupted)/;

function messageFacts(record: JsonObject): LineFacts {
  const message = asObject(record.message);
  const blocks = blocksOf(message.content) ?? [];
  const texts = textBlocks(blocks);
  if (record.isMeta === true || message.model === '<synthetic>') return {};
  if (record.type === 'user' && LOCAL_COMMAND.test(texts[0] ?? '')) return commandFacts(texts[0] ?? '');
  if (record.isSidechain === true || record.isCompactSummary === true) return { message: 'other' };
  if (record.type === 'assistant') {
    if (blocks.some((block) => block.type === 'tool_use')) return { message: 'call' };
    return texts.length > 0 ? { message: 'reply', text: texts.join('\n') } : { message: 'other' };
  }
  const typed = texts.filter((text) => !NOT_TYPED.test(text));
  const words = typed.flatMap((text) =>
    (noticesIn(text) ?? untyped(record, text)) ? [] : [splitPreamble(text)[1]],
  );
  if (typed.length > 0) return { message: 'prompt', text: words.join('\n') };
  const wrapped = texts.find((text) => hasWordsBelow(text) && !untyped(record, text));
  return wrapped ? { message: 'other', request: splitPreamble(wrapped)[1] } : { message: 'other' };
}

/** A slash command that goes to the model names its message first; one that the client runs itself, its name. */
function commandFacts(text: string): LineFacts {
  if (text.startsWith('<command-name>/goal<')) return { request: commandIn(text) };
  if (!text.trimStart().startsWith('<command-message>')) return {};
  return { message: 'prompt', text: promptIn(text) };
}

export function placeIn(record: JsonObject): Pick<LineFacts, 'cwd' | 'branch'> {
  const branch = asString(record.gitBranch);
  return { cwd: asString(record.cwd), branch: branch === 'HEAD' ? undefined : branch || undefined };
}

export function describe(record: JsonObject): LineFacts {
  const where = { ...placeIn(record), id: asString(record.uuid) };
  switch (record.type) {
    case 'user':
    case 'assistant':
      return { ...where, at: asTime(record.timestamp), ...messageFacts(record) };
    case 'attachment': {
      // A fork's records all get the new folder, but for the one that told the model where it was.
      const { filename, path, snapshot, context } = asObject(record.attachment);
      const log = asString(asObject(context).gitStatus)?.split('\nRecent commits:\n')[1];
      return {
        ...where,
        file: asString(filename ?? path),
        ranIn: asString(asObject(snapshot).workingDirectory),
        commits: log?.match(/^[\da-f]{7,64}\b/gm) ?? undefined,
      };
    }
    case 'custom-title':
      return { name: asString(record.customTitle) };
    case 'ai-title':
      return { title: asString(record.aiTitle) };
    case 'pr-link':
      return { remote: asString(record.prUrl)?.replace(/\/(-\/)?(pull|merge_requests)\/.*/, '') };
    case 'summary':
      return { title: asString(record.summary), titleOf: asString(record.leafUuid) };
    case 'worktree-state': {
      const { worktreePath, originalCwd } = asObject(record.worktreeSession);
      return { worktree: { path: asString(worktreePath), project: asString(originalCwd) } };
    }
    default:
      return where;
  }
}
