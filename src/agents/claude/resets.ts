// What the client would take up again from a transcript that another machine wrote, and the records that undo it.
// `describe` calls none of them a message, and the saved bytes stay the start of the file.
import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { asArray, asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import { splitLines } from '../../system/lines.js';
import { jsonLine } from '../json-lines.js';
import { blocksOf, textBlocks } from './blocks.js';
import { Checkpoints } from './checkpoints.js';
import { lastLink } from './last-link.js';

/** The restored session: its id, its real folder, and the folder and names of its large tool results. */
interface Here {
  id: string;
  root: string;
  folder: string;
  results: string[];
}

/** Reads the lines that hold one of its `signs`, and then says what to append. */
interface Reset {
  signs: string[];
  /** True once it needs all further lines, whatever they hold. */
  isWaiting?: () => boolean;
  read: (record: JsonObject) => void;
  records: () => JsonObject[];
}

/** The client takes the last record of each kind. With a mode that it does not know, it takes this machine's default. */
function settings(): Reset {
  const neutral = new Map<unknown, JsonObject>([
    ['permission-mode', { permissionMode: 'unset' }],
    ['worktree-state', { worktreeSession: null }],
  ]);
  const due = new Map<string, JsonObject>();
  return {
    signs: ['"permission-mode"', '"worktree-state"'],
    read(record) {
      const { type, sessionId } = record;
      if (!neutral.has(type)) return;
      const reset = { type, ...neutral.get(type), sessionId };
      if (jsonLine(record) === jsonLine(reset)) due.delete(jsonLine(reset));
      else due.set(jsonLine(reset), reset);
    },
    records: () => [...due.values()],
  };
}

/** A call and its result. The client shows a virtual record, and never sends it to the model. */
function cancellation(id: unknown): JsonObject[] {
  const call = `toolu_${randomUUID().replaceAll('-', '')}`;
  const content = [{ type: 'tool_use', id: call, name: 'CronDelete', input: { id } }];
  const usage = { input_tokens: 0, output_tokens: 0 };
  const result = { type: 'tool_result', tool_use_id: call, content: 'Schedules stay on their machine.' };
  return [
    {
      type: 'assistant',
      isVirtual: true,
      message: { id: randomUUID(), type: 'message', role: 'assistant', model: '<synthetic>', content, usage },
    },
    {
      type: 'user',
      isVirtual: true,
      isMeta: true,
      message: { role: 'user', content: [result] },
      toolUseResult: { id },
    },
  ];
}

/** The client starts every job again that was created, or carried over a compaction, and not deleted. */
function schedules(): Reset {
  const creations = new Set<unknown>();
  const jobs = new Set<unknown>();
  return {
    signs: ['"CronCreate"', '"CronDelete"', '"session_cron_carry"', '"humanSchedule"'],
    isWaiting: () => creations.size > 0,
    read({ message, attachment, toolUseResult }) {
      const { type: kind, tasks } = asObject(attachment);
      if (kind === 'session_cron_carry') for (const task of asArray(tasks)) jobs.add(asObject(task).id);
      for (const block of blocksOf(asObject(message).content) ?? []) {
        if (block.name === 'CronCreate') creations.add(block.id);
        if (block.name === 'CronDelete') jobs.delete(asObject(block.input).id);
        if (creations.has(block.tool_use_id)) jobs.add(asObject(toolUseResult).id);
      }
    },
    records: () => [...jobs].filter(asString).flatMap(cancellation),
  };
}

/** The client works on towards the last goal, unless that was met. `/goal clear` writes the same record. */
function goal(): Reset {
  let last: JsonObject | undefined;
  return {
    signs: ['"goal_status"'],
    read({ attachment }) {
      if (asObject(attachment).type === 'goal_status') last = asObject(attachment);
    },
    records() {
      if (!last || last.met === true) return [];
      const attachment = { type: 'goal_status', met: true, sentinel: true, condition: last.condition };
      return [{ type: 'attachment', attachment }];
    },
  };
}

const NAMED_RESULTS = 20;

/** A message cites a large result by its path on the machine that wrote it, so the model is told where it is now. */
function largeResults({ folder, results }: Here): Reset {
  const cited = new Set<string>();
  let isLost = false;
  return {
    signs: ['tool-results'],
    read({ message, attachment }) {
      const { hookName, content } = asObject(attachment);
      if (hookName === 'dx') isLost = !asString(asArray(content)[0])?.includes(folder);
      for (const block of blocksOf(asObject(message).content) ?? []) {
        const text = block.type === 'tool_result' ? textBlocks(blocksOf(block.content) ?? []).join('\n') : '';
        const name = /[\\/]tool-results[\\/]([\w.-]*\w)/.exec(text)?.[1];
        if (!name || !results.includes(name)) continue;
        cited.add(join(folder, name));
        isLost ||= !text.includes(folder);
      }
    },
    records() {
      if (!isLost || cited.size === 0) return [];
      const text = `This session was moved. The files of its large tool results kept their names, and are now in ${folder}. The latest:\n${[...cited].slice(-NAMED_RESULTS).join('\n')}`;
      const hook = { hookName: 'dx', hookEvent: 'SessionStart', toolUseID: 'dx' };
      return [
        { type: 'attachment', attachment: { type: 'hook_additional_context', content: [text], ...hook } },
      ];
    },
  };
}

/** The records as links of the conversation's chain, at the time and place of its last one. */
async function chained(transcript: string, id: string, records: JsonObject[]): Promise<JsonObject[]> {
  const last = records.length > 0 ? await lastLink(transcript) : undefined;
  if (!last) return [];
  const { timestamp, cwd, gitBranch, version, slug } = last;
  const envelope = { timestamp, cwd, sessionId: id, gitBranch, version, slug };
  let { uuid } = last;
  return records.map((record) => {
    const parentUuid = uuid;
    uuid = randomUUID();
    return { parentUuid, isSidechain: false, ...record, uuid, ...envelope };
  });
}

export async function appendResets(transcript: string, here: Here): Promise<void> {
  const unchained = [new Checkpoints(here.root), settings()];
  const inChain = [schedules(), goal(), largeResults(here)];
  const all = [...unchained, ...inChain];
  // The last could spell any of the others.
  const signs = [...all.flatMap((reset) => reset.signs), '\\u00'];
  let isEnded = true;
  async function* blocks(): AsyncGenerator<Buffer> {
    for await (const block of createReadStream(transcript, { highWaterMark: 2 ** 20 })) {
      isEnded = block.at(-1) === 10;
      yield block;
    }
  }
  for await (const { bytes } of splitLines(blocks())) {
    if (!signs.some((sign) => bytes.includes(sign)) && !inChain.some((reset) => reset.isWaiting?.()))
      continue;
    const record = asObject(parseJson(bytes));
    for (const reset of all) reset.read(record);
  }
  const links = await chained(
    transcript,
    here.id,
    inChain.flatMap((reset) => reset.records()),
  );
  const lines = [...links, ...unchained.flatMap((reset) => reset.records())].map(jsonLine);
  if (lines.length > 0) await appendFile(transcript, (isEnded ? '' : '\n') + lines.join(''));
}
