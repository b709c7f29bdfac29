// `sessions.changes`: whose rows the last updates of the index changed. With it, a hook's push looks at no others.
import * as v from 'valibot';
import { readIfPresent, writeAtomically } from '../system/files.js';
import { parseJson } from '../system/json.js';

/** An update, with the index's stamp before and after it. */
const step = v.object({ from: v.string(), to: v.string(), ids: v.array(v.string()) });
const journal = v.fallback(v.array(step), []);

const STEPS = 32;
const IDS = 64;

export function noteUpdate(path: string, update: v.InferOutput<typeof step>): Promise<void> {
  const earlier = v.parse(journal, parseJson(readIfPresent(path)));
  const steps = update.ids.length > IDS ? [] : [...earlier, update].slice(-STEPS);
  return writeAtomically(path, JSON.stringify(steps), { durable: false });
}

/** Undefined unless the journal tells every step from one stamp to the other. */
export function changedBetween(path: string, from: string, to: string): string[] | undefined {
  const ids: string[] = [];
  let reached = from;
  for (const each of v.parse(journal, parseJson(readIfPresent(path)))) {
    if (each.from !== reached) continue;
    ids.push(...each.ids);
    reached = each.to;
  }
  return reached === to ? ids : undefined;
}
