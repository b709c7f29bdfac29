// The turns of one session that an answer tells of.
import type { EditIndex, IndexedTurn } from '../sessions/authors/edit-index.js';
import { linesIn, type Share, type Work } from '../sessions/authors/shares.js';
import { headCovering } from '../sessions/heads.js';
import type { Row } from '../store/rows.js';
import type { Session } from '../store/session.js';
import type { Link } from '../store/state.js';

export interface TurnText {
  prompt: string;
  at: string | undefined;
  /** The agent's last words in it. */
  reply: string | undefined;
  /** What the agent had proposed, if the prompt only accepts that. */
  proposal: string | undefined;
  /** True if the user took it back. */
  rewound: boolean;
}

export interface ToldTurn extends TurnText {
  /** What it wrote of the lines that were asked about, the largest edit first. */
  works: Work[];
  /** True if the commit was made in it. */
  committed: boolean;
}

const SHORT_WORDS = 8;
const SHORT_LENGTH = 60;
const ACCEPTS =
  /^\W*(y|yes|yep|yeah|yup|ok|okay|sure|go|proceed|continue|agreed|approved?|lgtm|sounds good|looks good|please do|(do|fix|apply|implement|ship|try) (it|that|this|them|so|both|all)|let'?s (do|go)|option|the (first|second|third|last|former|latter)|[1-9a-d]\W*$)(?!\w)/i;

/** A short prompt means nothing alone if it agrees, or answers a question or a plan. */
function proposalOf({ prompt, previous }: IndexedTurn): string | undefined {
  const isShort = prompt.length <= SHORT_LENGTH && prompt.trim().split(/\s+/).length <= SHORT_WORDS;
  if (!isShort || !previous || /^[/!]/.test(prompt)) return undefined;
  const { plan, reply } = previous;
  const isAsked = /[?？]/.test(reply?.slice(-200) ?? '');
  if (isAsked) return reply;
  return ACCEPTS.test(prompt) ? (plan ?? reply) : undefined;
}

export function textOf(turn: IndexedTurn): TurnText {
  const { prompt, at, reply, rewound } = turn;
  return { prompt, at, reply, rewound, proposal: proposalOf(turn) };
}

/** The turns between the session's previous commit and this link's. */
function turnsBefore(index: EditIndex, row: Row, session: Session, link: Link): IndexedTurn[] {
  const head = headCovering(session, link.snapshot);
  const to = link.offset;
  if (!head || to === undefined) return [];
  const from = session.state.links.reduce(
    (last, { snapshot = '', offset = 0 }) =>
      head.covers.has(snapshot) && offset < to ? Math.max(last, offset) : last,
    -1,
  );
  const turns = index
    .turnsOn(row, session.state.heads.indexOf(head) + 1)
    .filter(({ position }) => position[1] <= to);
  const between = turns.filter(({ position }) => position[1] > from);
  // The turn that was under way at the previous commit counts only if it went on working.
  const underWay = turns.findLast(({ position }) => position[1] <= from);
  if (underWay && (between.length === 0 || (underWay.lastEdit ?? -1) > from)) between.unshift(underWay);
  // Rewound turns explain nothing, unless the commit itself was made in one.
  return between.at(-1)?.rewound ? between : between.filter(({ rewound }) => !rewound);
}

/** Those that wrote most come first, and then the others that led to the commit. */
export function turnsOf(
  index: EditIndex,
  { row, works, commands }: Share,
  linked?: { session: Session; links: Link[] },
): ToldTurn[] {
  const told = new Map<IndexedTurn, ToldTurn>();
  const tell = (turn: IndexedTurn | undefined): ToldTurn | undefined => {
    if (turn && !told.has(turn)) told.set(turn, { ...textOf(turn), works: [], committed: false });
    return turn && told.get(turn);
  };
  const committing = commands.map((command) => index.turnOf(command));
  for (const work of works.toSorted((a, b) => b.count - a.count))
    tell(index.turnOf(work.edit))?.works.push(work);
  for (const link of linked?.links ?? []) {
    const turns = linked ? turnsBefore(index, row, linked.session, link) : [];
    for (const turn of turns) tell(turn);
    if (link.attribution !== 'recent') committing.push(turns.at(-1));
  }
  for (const turn of committing.map(tell)) if (turn) turn.committed = true;
  return [...told]
    .toSorted(
      ([a, one], [b, other]) => linesIn(other.works) - linesIn(one.works) || a.position[1] - b.position[1],
    )
    .map(([, turn]) => turn);
}
