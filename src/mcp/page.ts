// A conversation as plain text, one bounded page at a time.
import { type Call, childrenOf, type Entry } from '../conversation/model.js';
import { startsTurn } from '../conversation/turns.js';
import { isToolRole, type Passage, passageOf } from '../search/passages.js';
import { maskSecrets } from '../secrets/mask.js';
import { conversationOf } from '../sessions/conversation.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { withoutEscapes } from '../system/escapes.js';

/** In characters: about 5,000 tokens, half of what Claude Code warns about. */
export const PAGE_SIZE = 20_000;

/** A section's number, and how much of its masked text was shown. */
export type PageCursor = [section: number, characters: number];

export interface PageRequest {
  /** Tool calls, results and thinking too. */
  details: boolean;
  from: PageCursor;
}

/** A passage, as search finds it, with where it stands in the conversation. */
interface Section extends Passage {
  note: string;
  startsTurn: boolean;
}

const NOTES = { abandoned: ' (rewound: the user took this back)', subagent: ' (subagent)' };

const isDetail = ({ role }: Section): boolean => isToolRole(role) || role === 'thinking';

function sectionsIn(node: Entry | Call, note = ''): Section[] {
  const inSubagent = note.includes(NOTES.subagent);
  const section = (passage: Passage | undefined): Section[] =>
    passage
      ? [{ ...passage, note, startsTurn: !inSubagent && node.kind !== 'call' && startsTurn(node) }]
      : [];
  const reason = node.kind === 'aside' ? NOTES[node.reason] : node.kind === 'call' ? NOTES.subagent : '';
  const inner = childrenOf(node).flatMap((child) =>
    sectionsIn(child, note.includes(reason) ? note : note + reason),
  );
  const result =
    node.kind === 'call' && node.output
      ? section({ role: 'result', at: node.at, text: withoutEscapes(node.output) })
      : [];
  return [...section(passageOf(node, inSubagent)), ...inner, ...result];
}

async function* sectionsOf(session: Session, head: Head): AsyncGenerator<[number, Section]> {
  let number = 0;
  for await (const entry of (await conversationOf(session, head)).entries)
    for (const section of sectionsIn(entry)) yield [number++, section];
}

/** The page that shows what was said at a time: from the start of its turn, if that is near enough. */
export async function pageAt(session: Session, head: Head, time: string): Promise<PageRequest> {
  let before: PageRequest = { details: false, from: [0, 0] };
  let exact: PageRequest | undefined;
  let turn = { start: 0, prose: 0, all: 0 };
  for await (const [number, section] of sectionsOf(session, head)) {
    if (section.startsTurn) turn = { start: number, prose: 0, all: 0 };
    const details = isDetail(section);
    const isNear = (details ? turn.all : turn.prose) < PAGE_SIZE / 2;
    const page: PageRequest = { details, from: [isNear ? turn.start : number, 0] };
    // Several sections can share a time. The first says where to start, and any may need details.
    if (section.at === time) exact = { details: details || !!exact?.details, from: (exact ?? page).from };
    else if (section.at && section.at < time) before = page;
    turn.all += section.text.length;
    if (!details) turn.prose += section.text.length;
  }
  return exact ?? before;
}

export async function pageOf(
  session: Session,
  head: Head,
  { details, from }: PageRequest,
): Promise<{ text: string; next?: PageCursor }> {
  let text = '';
  for await (const [number, section] of sectionsOf(session, head)) {
    if (number < from[0] || (!details && isDetail(section))) continue;
    const shown = number === from[0] ? from[1] : 0;
    // Masked whole, since the piece of a secret on one page would not be known for one.
    const rest = (await maskSecrets(section.text)).slice(shown);
    const heading = `\n## ${section.role} ${section.at ?? ''}${section.note}${shown > 0 ? ' (continued)' : ''}\n`;
    const room = PAGE_SIZE - text.length - heading.length;
    if (rest.length < room) text += `${heading}${rest}\n`;
    else if (room < PAGE_SIZE / 4) return { text, next: [number, shown] };
    else {
      const piece = rest.slice(0, room - 1).replace(/[\ud800-\udbff]$/, '');
      return { text: `${text}${heading}${piece}\n`, next: [number, shown + piece.length] };
    }
  }
  return { text };
}
