import { isShownAt } from '../../conversation/depth.js';
import type { Entry, EntryOf } from '../../conversation/model.js';
import { PLAN } from '../../store/title.js';
import { count, oneLine, shortSha } from '../../system/text.js';
import { withoutEscapes } from '../../system/escapes.js';
import { ASIDES, gist, TOPICS } from '../../export/wording.js';
import { callView } from './call-view.js';
import { el } from './dom.js';
import { fold, shortened } from './folds.js';
import { icon } from './icons.js';
import { framed, imagesView } from './message-frame.js';
import { outputView } from './output-view.js';
import { proseView, typedView } from './prose-view.js';
import { timeView } from './times.js';
import { isShare } from './data.js';
import type { ViewState } from './view-state.js';

const PERSON = isShare ? 'User' : 'You';

const GUESSES: Readonly<Record<string, string>> = {
  recent: 'Linked because this session was the most recent in the repo',
  content: 'Matched because edits of this session wrote some of its lines',
  subject: 'Matched because a command of this session holds its subject',
  transcript: 'Linked because the transcript shows the commit being made',
};

export const isShown = (state: ViewState, entry: Entry): boolean =>
  isShownAt(state.depth, entry) || state.revealed.has(entry.id);

const proseOf = (state: ViewState, { id, text }: { id: string; text: string }, lines: number): HTMLElement =>
  shortened(state, text, { id, slot: 'text', lines, draw: proseView });

function noticeView(state: ViewState, notice: EntryOf<'notice'>): HTMLElement {
  const { id, topic, text } = notice;
  const short = gist(withoutEscapes(text.slice(0, 1000)));
  const isCode = topic === 'command' || topic === 'branch' || topic === 'folder';
  const summary = [
    icon(topic === 'command' ? 'shell' : topic === 'branch' || topic === 'folder' ? topic : 'notice'),
    el('b', '', TOPICS[topic]),
    el(isCode ? 'code' : 'span', 'gist', short),
  ];
  const draw = topic === 'compaction' || topic === 'task' ? proseView : outputView;
  const content =
    short === text && text.length < 60
      ? el('div', 'summary', ...summary)
      : fold(state, id, summary, () => [shortened(state, text, { id, slot: 'text', lines: 40, draw })]);
  return framed(state, notice, `quiet notice ${topic}`, content);
}

function commitView(state: ViewState, commit: EntryOf<'commit'>): HTMLElement {
  const guess = GUESSES[commit.attribution];
  const line = el(
    'div',
    'summary',
    el('code', { class: 'sha', title: commit.sha }, shortSha(commit.sha)),
    el('b', '', oneLine(commit.subject, 500)),
    typeof guess === 'string' && el('span', { class: 'badge', title: guess }, commit.attribution),
    timeView(commit.at, 'moment'),
  );
  return framed(state, commit, 'commit', el('span', 'node', icon('commit')), line);
}

/** `user` names who wrote the prompts. */
export function entryView(state: ViewState, entry: Entry, user = PERSON): HTMLElement {
  const nest = (entries: Entry[], speaker = 'Task'): HTMLElement => {
    const view = el('div', 'thread');
    for (const each of entries) if (isShown(state, each)) view.append(entryView(state, each, speaker));
    return view;
  };
  switch (entry.kind) {
    case 'prompt': {
      const byline = el('div', 'byline', el('b', '', user), timeView(entry.at, 'moment'));
      const draw = user === PERSON && !PLAN.test(entry.text) ? typedView : proseView;
      const text = shortened(state, entry.text, { id: entry.id, slot: 'text', lines: 20, draw });
      const card = el('div', 'card', byline, text, imagesView(entry.images));
      return framed(state, entry, 'prompt', el('span', 'node', icon('prompt')), card);
    }
    case 'reply':
      return framed(state, entry, 'reply', proseOf(state, entry, 200));
    case 'thinking': {
      const summary = [icon('thinking'), el('b', '', 'Thinking'), el('span', 'gist', gist(entry.text))];
      return framed(
        state,
        entry,
        'quiet',
        fold(state, entry.id, summary, () => [proseOf(state, entry, 100)]),
      );
    }
    case 'tools': {
      const label =
        entry.calls.length > 1 && el('div', 'parallel', `${entry.calls.length} calls in parallel`);
      return el('div', 'tools', label, ...entry.calls.map((call) => callView(state, call, nest)));
    }
    case 'notice':
      return noticeView(state, entry);
    case 'commit':
      return commitView(state, entry);
    default: {
      const { id, reason, entries } = entry;
      const opening = entries.find((each) => each.kind === 'prompt' || each.kind === 'reply');
      const summary = [
        icon(reason === 'subagent' ? reason : 'aside'),
        el('b', '', ASIDES[reason]),
        el('span', 'gist', gist(opening?.text ?? '')),
        entries.length > 0 && el('span', 'badge', count(entries.length, 'entry', 'entries')),
      ];
      const body = (): Node[] => [nest(entries, reason === 'subagent' ? undefined : user)];
      return framed(state, entry, 'quiet aside', fold(state, id, summary, body));
    }
  }
}
