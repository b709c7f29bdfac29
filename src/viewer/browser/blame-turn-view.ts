// The panel beside a blamed file: the turn that wrote the chosen line.
import { count, oneLine, shortId, shortSha } from '../../system/text.js';
import type { BlameData } from '../page-data.js';
import { diffView } from './diff-view.js';
import { type Child, el } from './dom.js';
import { icon } from './icons.js';
import { proseView, typedView } from './prose-view.js';
import { timeView } from './times.js';

const TINTS = 8;
const LONGEST_TEXT = 20_000;
const MOST_EDIT_LINES = 400;

export const tintOf = (session: number | undefined): string =>
  session === undefined ? '' : `tint tint-${session % TINTS}`;

/** It scrolls, which a keyboard must be able to do too. */
const scrolling = (look: string, content: Node): HTMLElement =>
  el('div', { class: `scrolling ${look}`, tabindex: '0' }, content);

const titled = (title: string, ...content: Child[]): HTMLElement =>
  el('section', '', el('h3', '', title), ...content);

function commitView(commit: BlameData['commits'][number] | undefined): HTMLElement {
  if (!commit) return titled('Commit', el('p', 'muted', 'Not committed yet.'));
  const { sha, subject, author, at } = commit;
  return titled(
    'Commit',
    el('p', '', el('code', { class: 'sha', title: sha }, shortSha(sha)), ' ', oneLine(subject, 300)),
    el('p', 'muted', `${oneLine(author)} · `, timeView(at, 'moment')),
  );
}

export function turnView(data: BlameData, index: number): Child[] {
  const [, commit = -1, editIndex = -1] = data.lines[index] ?? [];
  const edit = data.edits[editIndex];
  const turn = edit && data.turns[edit.turn];
  const session = turn && data.sessions[turn.session];
  const heading = el('h2', '', `Line ${data.first + index}`);
  if (!edit || !turn || !session)
    return [
      heading,
      el('p', 'muted', 'No saved edit of an agent wrote this line.'),
      commitView(data.commits[commit]),
    ];

  const { prompt, at, proposal, reply, head, offset } = turn;
  const patch = edit.patch.split('\n');
  const more = patch.length - MOST_EDIT_LINES;
  const basis = edit.isFromState ? `Changed while its ${edit.tool} command ran` : `Its edit (${edit.tool})`;
  return [
    heading,
    el('p', `named ${tintOf(turn.session)}`, el('span', 'swatch'), el('b', '', oneLine(session.title, 120))),
    el(
      'p',
      'muted',
      `${session.agent} · ${shortId(session.id)} · `,
      el('a', { href: `../index.html#/${session.id}/${head}/${offset}` }, 'Read it in the session'),
    ),
    proposal && titled('The agent proposed', scrolling('', proseView(proposal.slice(-LONGEST_TEXT)))),
    el(
      'section',
      'asked',
      el('h3', '', icon('prompt'), 'You', timeView(at, 'moment')),
      scrolling('', typedView(prompt.slice(0, LONGEST_TEXT))),
    ),
    titled(
      oneLine(basis),
      scrolling('edit', diffView(patch.slice(0, MOST_EDIT_LINES).join('\n'), edit.path)),
      more > 0 && el('p', 'muted', `And ${count(more, 'more line')}.`),
    ),
    reply && titled('The agent replied', scrolling('', proseView(reply.slice(0, LONGEST_TEXT)))),
    commitView(data.commits[commit]),
  ];
}
