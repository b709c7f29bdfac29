import type { Event, EventBody } from '../../conversation/events.js';
import { asNumber, asObject, asString, asTime, type JsonObject } from '../../system/json.js';
import type { Line } from '../../system/lines.js';
import { count } from '../../system/text.js';
import { amount, inclusiveUsage, noticeOf, textIn } from '../content.js';
import { Chain, parseRecords, unknown } from '../json-lines.js';
import { wrapped } from './bare.js';
import { scriptActions } from './code-mode.js';
import { describe, isRewind } from './describe.js';
import { agentMessage, itemEvents } from './items.js';

const BOOKKEEPING =
  /^(session_meta|(turn|past)_context|past_conf|world_state|dynamic_tools_updated|inter_agent_communication_metadata|realtime_item|retained_context|security_risk_score)$/;

const usageOf = (replyId: string, model: string | undefined, usage: JsonObject): EventBody =>
  inclusiveUsage(replyId, model, {
    input: usage.input_tokens,
    output: usage.output_tokens,
    cacheRead: usage.cached_input_tokens,
    cacheCreation: usage.cache_write_input_tokens,
  });

export function parse(lines: AsyncIterable<Line>): AsyncIterable<Event> {
  let [model, cwd, branch, lastTotal]: (string | undefined)[] = [];
  let startedAt: string | undefined;
  let hasUsageRecords = false;
  /** Calls with no result between them were made together. */
  let results = 0;
  const chain = new Chain();
  let thread: unknown;
  /** Stands for the thread that was first. Older forks repeat its header and token counts, under new times. */
  let lineage = '';
  /** The ordinals of the live records that have events. */
  const ordinals: number[] = [];
  /** The ids of the calls that each script stands for. */
  const scripts = new Map<string, string[]>();

  function unfolded(event: EventBody): EventBody[] {
    if (event.kind === 'result')
      return scripts.get(event.callId)?.map((callId) => ({ ...event, callId })) ?? [event];
    if (event.kind !== 'call' || event.tool !== 'exec' || typeof event.input !== 'string') return [event];
    const calls = scriptActions(event.input).map((action, index) => ({
      ...event,
      action,
      callId: index === 0 ? event.callId : `${event.callId}.${index}`,
    }));
    if (calls.length > 1)
      scripts.set(
        event.callId,
        calls.map(({ callId }) => callId),
      );
    return calls.length > 0 ? calls : [event];
  }

  function rewindTo(ordinal: number): EventBody[] {
    const first = ordinals.findIndex((each) => each >= ordinal);
    if (first !== -1) chain.rewindTo(String(ordinals.splice(first)[0]));
    return noticeOf('command', 'Rewound');
  }

  /** Most of these are second copies of the items. */
  function clientEvents(event: JsonObject, at: string | undefined): EventBody[] {
    if (event.type === 'turn_aborted') return [{ kind: 'notice', topic: 'interrupt', text: 'Interrupted' }];
    if (event.type === 'error') return [{ kind: 'notice', topic: 'error', text: textIn(event.message) }];
    if (event.type === 'thread_rolled_back')
      return noticeOf('command', `Took back the last ${count(amount(event.num_turns), 'turn')}`);
    if (event.type !== 'token_count' || hasUsageRecords || !event.info) return [];
    // All that older versions have. They repeat it, with the same total, whenever the rate limits change.
    const { total_token_usage: total, last_token_usage: last } = asObject(event.info);
    if (JSON.stringify(total) === lastTotal) return [];
    lastTotal = JSON.stringify(total);
    return [usageOf(`${lineage || at} ${lastTotal}`, model, asObject(last))];
  }

  function bodiesOf({ type }: JsonObject, payload: JsonObject, at: string | undefined): EventBody[] {
    switch (type) {
      case 'response_item':
        if (asString(payload.type)?.endsWith('_output')) results++;
        return itemEvents(payload, model, String(results)).flatMap(unfolded);
      case 'event_msg':
        return clientEvents(payload, at);
      case 'token_usage_record':
        hasUsageRecords = true;
        return [usageOf(asString(payload.response_id) ?? `${at}`, model, asObject(payload.usage))];
      case 'inter_agent_communication':
        return agentMessage(payload);
      case 'compacted':
        return [{ kind: 'notice', topic: 'compaction', text: textIn(payload.message) }];
      default:
        return BOOKKEEPING.test(asString(type) ?? '') ? [] : unknown('record', type);
    }
  }

  return parseRecords(lines, (line) => {
    const record = wrapped(line);
    const payload = asObject(record.payload);
    const facts = describe(line);
    startedAt ??= facts.startedAt;
    const at = asTime(record.timestamp) ?? startedAt;
    model = asString(payload.model) ?? model;
    cwd = facts.cwd ?? cwd;
    branch = facts.branch ?? branch;
    if (payload.type === 'thread_rolled_back') chain.rewindTurns(amount(payload.num_turns));
    const ordinal = asNumber(record.ordinal);
    const events = isRewind(record, thread) ? rewindTo(ordinal ?? 0) : bodiesOf(record, payload, at);
    if (record.type === 'session_meta') {
      thread ??= payload.id;
      lineage = asString(payload.timestamp ?? payload.forked_from_id ?? payload.id) ?? '';
    }
    if (ordinal !== undefined && events.length > 0) ordinals.push(ordinal);
    return chain.link({ at, cwd, branch, events }, ordinal?.toString());
  });
}
