// Tokens. Newer clients record each request; older ones only their totals, when they exit.
import type { EventBody } from '../../conversation/events.js';
import { asObject, asString, type JsonObject } from '../../system/json.js';
import { amount, inclusiveUsage } from '../content.js';

const FIELDS = ['inputTokens', 'outputTokens', 'cacheReadTokens', 'cacheWriteTokens'];

function usageOf(
  id: string,
  model: string | undefined,
  usage: JsonObject,
  before: JsonObject = {},
): EventBody {
  const [input, output, cacheRead, cacheCreation] = FIELDS.map(
    (key) => amount(usage[key]) - amount(before[key]),
  );
  return inclusiveUsage(id, model, { input, output, cacheRead, cacheCreation });
}

export class Meter {
  private totals = new Map<string, JsonObject>();
  /** Since the last exit. */
  private hasRecords = false;
  private output = 0;

  read(event: JsonObject): EventBody[] {
    const data = asObject(event.data);
    const id = asString(event.id) ?? '';
    if (event.type === 'assistant.message') this.output += amount(data.outputTokens);
    if (event.type === 'session.shutdown') return this.atExit(id, asObject(data.modelMetrics));
    if (event.type !== 'session.usage_record') return [];
    this.hasRecords = true;
    return [usageOf(id, asString(asObject(data.usage).model), asObject(data.usage))];
  }

  private atExit(id: string, metrics: JsonObject): EventBody[] {
    const totals = new Map(
      Object.entries(metrics).map(([model, each]) => [model, asObject(asObject(each).usage)]),
    );
    if (totals.size === 0) return [];
    // Some versions carry their totals over a resume, and others start again from nothing.
    const hasFallen = [...this.totals].some(([model, old]) =>
      FIELDS.some((key) => amount(totals.get(model)?.[key]) < amount(old[key])),
    );
    const output = [...totals.values()].reduce((sum, { outputTokens }) => sum + amount(outputTokens), 0);
    const before = hasFallen || output === this.output ? undefined : this.totals;
    const risen = [...totals].filter(([model, usage]) =>
      FIELDS.some((key) => amount(usage[key]) > amount(before?.get(model)?.[key])),
    );
    const events = this.hasRecords
      ? []
      : risen.map(([model, usage]) => usageOf(`${id} ${model}`, model, usage, before?.get(model)));
    this.totals = totals;
    this.hasRecords = false;
    this.output = 0;
    return events;
  }
}
