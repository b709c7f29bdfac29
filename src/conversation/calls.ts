import { diffOf } from './diffs.js';
import type { Event } from './events.js';
import type { Call } from './model.js';
import { shortPath } from './locations.js';

export type CallEvent = Extract<Event, { kind: 'call' }>;
export type ResultEvent = Extract<Event, { kind: 'result' }>;

/** A call that waits for its result. */
export interface OpenCall {
  id: string;
  event: CallEvent;
  root: string | undefined;
  result?: ResultEvent;
}

/** Whatever prints an input recurses through it. */
const isTooDeep = (value: unknown, room = 64): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (room === 0 || Object.values(value).some((inner) => isTooDeep(inner, room - 1)));

function actionOf({ event: { action }, result, root }: OpenCall): Call['action'] {
  if (action.type === 'read') return { ...action, path: shortPath(root, action.path) };
  if (action.type !== 'edit') return action;
  const edits = result?.edits ?? action.edits;
  return { type: 'edit', diffs: edits.map((edit) => diffOf({ ...edit, path: shortPath(root, edit.path) })) };
}

export function callOf(open: OpenCall): Call {
  const { id, event, result } = open;
  return {
    kind: 'call',
    id,
    at: event.at,
    tool: event.tool,
    input: isTooDeep(event.input) ? '(nested too deeply to show)' : (event.input ?? null),
    action: actionOf(open),
    outcome: result?.outcome ?? 'unanswered',
    output: result?.text ?? '',
    images: result?.images,
  };
}

/** Stands in for a call that is not in the transcript, so that its result is still shown. */
export function lostCall({ callId, offset, at }: ResultEvent): CallEvent {
  const action = { type: 'other', summary: 'its call is not in the transcript' } as const;
  return { kind: 'call', callId, offset, at, tool: 'Result', input: null, action };
}
