import { buffer } from 'node:stream/consumers';
import type { Event, EventBody, SubagentFile, Todo } from '../../conversation/events.js';
import { asObject, asString, asTime, type JsonObject, parseJson } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import type { SavedFile } from '../agent.js';
import { type ParsedRecord, parseRecords } from '../json-lines.js';
import { placeIn } from './describe.js';
import { assistantEvents, userEvents } from './messages.js';
import { attachmentEvents, systemEvents } from './notices.js';

const BOOKKEEPING =
  /^(api-request.*|agent-(name|color|setting)|(ai|custom)-title|atis-latch|attribution-snapshot|bridge-session|call-started|continued-in|fork-context-ref|frame-link|relocated|marble-origami-.*|speculation-accept|task-summary|content-replacement|cost-state|file-history-.*|last-prompt|(permission-)?mode|pr-link|progress|queue-operation|summary|tag|tools-used|worktree-state)$/;

/** Most of a transcript's bytes are in these records, which stand outside the chain and name their type first. */
const BULK = /^\{"type":"(api-request|file-history-)/;

function bodiesOf(record: JsonObject): EventBody[] {
  switch (record.type) {
    case 'user':
      return userEvents(record);
    case 'assistant':
      return assistantEvents(record);
    case 'system':
      return systemEvents(record);
    case 'attachment':
      return attachmentEvents(asObject(record.attachment));
    default: {
      const type = asString(record.type)?.slice(0, 60) ?? '';
      if (BOOKKEEPING.test(type)) return [];
      return [{ kind: 'skipped', reason: type ? `unknown record "${type}"` : 'record with no type' }];
    }
  }
}

function read(record: JsonObject): ParsedRecord {
  const id = asString(record.uuid);
  const events = bodiesOf(record);
  return {
    id,
    // A compaction starts a new chain for the model, but not for the reader.
    parent: id === undefined ? undefined : (asString(record.parentUuid ?? record.logicalParentUuid) ?? null),
    at: asTime(record.timestamp),
    ...placeIn(record),
    sidechain: record.isSidechain === true || undefined,
    events: events.length === 0 && id !== undefined ? [{ kind: 'silent' }] : events,
  };
}

export const parse = (lines: AsyncIterable<Line>): AsyncIterable<Event> =>
  parseRecords(lines, read, (bytes) => BULK.test(bytes.toString('latin1', 0, 24)));

export async function subagents(side: SavedFile[]): Promise<SubagentFile[]> {
  const byPath = new Map(side.map((file) => [file.path, file]));
  const found: SubagentFile[] = [];
  for (const { path } of side) {
    const id = /(?:^|\/)agent-([^/]+)\.jsonl$/.exec(path)?.[1];
    if (id === undefined) continue;
    const meta = byPath.get(path.replace(/\.jsonl$/, '.meta.json'));
    const fields = meta && meta.size < 2 ** 20 ? asObject(parseJson(await buffer(meta.read()))) : {};
    found.push({ path, id, callId: asString(fields.toolUseId) });
  }
  return found;
}

const STATUSES = new Map<unknown, Todo['status']>([
  ['pending', 'pending'],
  ['in_progress', 'active'],
  ['completed', 'done'],
  ['deleted', 'done'],
]);

/** The client numbers tasks from 1, in the order in which they were made. */
export function todosAfter(todos: Todo[], tool: string, input: unknown): Todo[] | undefined {
  const { subject, taskId, status } = asObject(input);
  if (tool === 'TaskCreate') return [...todos, { text: asString(subject) ?? '', status: 'pending' }];
  if (tool !== 'TaskUpdate') return undefined;
  return todos.map((todo, index) =>
    index + 1 === Number(taskId)
      ? { text: asString(subject) ?? todo.text, status: STATUSES.get(status) ?? todo.status }
      : todo,
  );
}
