import type { Todo } from '../../conversation/events.js';
import type { Call, Entry } from '../../conversation/model.js';
import { count, oneLine, printable } from '../../system/text.js';
import { callSubject, hasTellingOutput, inputText, OUTCOMES } from '../../export/wording.js';
import { changeView, diffView } from './diff-view.js';
import { type Child, el } from './dom.js';
import { fold, shortened } from './folds.js';
import { codeView } from './highlight.js';
import { icon } from './icons.js';
import { framed, imagesView } from './message-frame.js';
import { outputView } from './output-view.js';
import { proseView } from './prose-view.js';
import type { ViewState } from './view-state.js';

type Nest = (entries: Entry[]) => HTMLElement;

const todoView = ({ status, text }: Todo): HTMLElement =>
  el('li', status, el('span', { class: 'box', role: 'img', 'aria-label': status }), text);

const codeBlock =
  (look: string, language: string) =>
  (code: string): HTMLElement =>
    el('pre', look, codeView(printable(code), language));

/** Agents number the lines of a file that they read. Those become a gutter, so that the rest highlights as code. */
function fileView(text: string, path: string): HTMLElement {
  const numbered = /^ *(\d+)[→\t]/gm;
  const first = /^ *(\d+)[→\t]/.exec(text)?.[1];
  if (!first) return outputView(text);
  const lines = text.replace(/\n$/, '').replace(numbered, ' ');
  const view = diffView(`@@ -${first} +${first} @@\n${lines.replace(/^(?=\S)/gm, ' ')}`, path);
  view.classList.add('file');
  return view;
}

function bodyOf(state: ViewState, call: Call, nest: Nest): Child[] {
  const { id, action, entries } = call;
  const text = (slot: string, whole: string, lines: number, draw: (text: string) => HTMLElement): Child =>
    whole !== '' && shortened(state, whole, { id, slot, lines, draw });
  const drawOutput = (output: string): HTMLElement => {
    if (call.outcome !== 'ok') return outputView(output);
    if (action.type === 'read') return fileView(output, action.path);
    return action.type === 'subagent' ? proseView(output) : outputView(output);
  };
  const isInSummary = action.type === 'shell' && callSubject(call) === action.command;
  const diffs = action.type === 'edit' ? action.diffs : [];
  return [
    action.type === 'shell' &&
      !isInSummary &&
      text('command', action.command, 6, codeBlock('command', 'bash')),
    ...diffs.flatMap(({ path, patch }, index) => [
      diffs.length > 1 && el('div', 'diff-name', path),
      text(`diff ${index}`, patch, 16, (piece) => diffView(piece, path)),
    ]),
    action.type === 'todos' && el('ul', 'todos', ...action.todos.map(todoView)),
    action.type === 'plan' && text('plan', action.text, 60, proseView),
    action.type === 'subagent' && !entries?.length && text('prompt', action.prompt, 12, proseView),
    text('input', inputText(call), 12, codeBlock('input', 'json')),
    !!entries?.length && nest(entries),
    hasTellingOutput(call) && text('output', call.output, action.type === 'shell' ? 8 : 20, drawOutput),
    imagesView(call.images),
  ];
}

/** What changed or ran is shown; what was only looked at is one click away. */
function startsOpen({ action, outcome, output, images }: Call): boolean {
  if (outcome === 'failed' || images?.length || action.type === 'plan') return true;
  if (outcome !== 'ok') return false;
  if (action.type === 'todos') return action.todos.every(({ status }) => status !== 'done');
  return action.type === 'edit' || (action.type === 'shell' && (output !== '' || !!action.description));
}

export function callView(state: ViewState, call: Call, nest: Nest): HTMLElement {
  const { action, outcome, entries = [] } = call;
  const isCode =
    action.type === 'shell' ? !action.description : ['edit', 'read', 'other'].includes(action.type);
  const steps = entries.flatMap((entry) => (entry.kind === 'tools' ? entry.calls : [])).length;
  const summary = [
    icon(action.type),
    el('b', '', oneLine(call.tool, 60)),
    el(isCode ? 'code' : 'span', { class: 'gist', title: callSubject(call) }, callSubject(call)),
    action.type === 'edit' && outcome === 'ok' && changeView(action.diffs),
    steps > 0 && el('span', 'badge', count(steps, 'call')),
    outcome !== 'ok' && el('span', `badge ${outcome}`, OUTCOMES[outcome]),
  ];
  const body = (): Child[] => {
    const parts = bodyOf(state, call, nest);
    return parts.some(Boolean) ? parts : [el('pre', 'output muted', 'No output')];
  };
  return framed(state, call, `call ${outcome}`, fold(state, call.id, summary, body, startsOpen(call)));
}
