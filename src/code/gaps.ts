// Turns that were saved without their code, and why.
import type { Context } from '../sessions/context.js';
import { CodeHistory, SHARED } from '../store/code-history.js';
import { type RecordOf, recordsOf } from '../store/records.js';
import type { Session } from '../store/session.js';
import type { Store } from '../store/store.js';
import { count, oneLine, shortId } from '../system/text.js';
import { lineOf, type SavePoint } from './save.js';

type Gap = [hash: string, record: RecordOf<'code-gap'>];

export const KEPT_BACK = 'it was kept back with --no-code';

/** A gap stands until its checkout is looked at again, or a state is saved with later turns. */
export function openGaps({ records }: Session, history: CodeHistory, line: ReadonlySet<string>): Gap[] {
  const gaps = recordsOf(records, 'code-gap');
  if (gaps.length === 0) return [];
  const closed = new Set(gaps.flatMap(([, { closes }]) => closes));
  const reached = Math.max(0, ...history.tips(line).map(({ snapshot }) => history.messagesAt(snapshot)));
  return gaps.filter(
    ([hash, { why, snapshot }]) =>
      why && !closed.has(hash) && line.has(snapshot) && history.messagesAt(snapshot) >= reached,
  );
}

/** Records why a checkout's state is missing from the newest turns; with no `why`, that it no longer is. */
export async function noteGap(
  ctx: Context,
  saved: SavePoint,
  history: CodeHistory,
  checkout: string,
  why?: string,
): Promise<void> {
  const gaps =
    recordsOf(saved.session.records, 'code-gap').length > 0
      ? openGaps(saved.session, history, lineOf(saved))
      : [];
  const own = gaps.filter(([, gap]) => gap.checkout === checkout);
  if (why ? own.some(([, gap]) => gap.why === why) : own.length === 0) return;
  await ctx.store.write(saved.session.id, (writer) =>
    writer.addRecord({
      kind: 'code-gap',
      at: ctx.host.now().toISOString(),
      machine: ctx.host.machine,
      checkout,
      snapshot: saved.snapshot.hash,
      why,
      closes: own.map(([hash]) => hash),
    }),
  );
}

/** Says so if the code of this line of the conversation is older than its turns, or was not saved. */
export function staleCodeNote(
  session: Session,
  history: CodeHistory,
  line: ReadonlySet<string>,
): string | undefined {
  const gap = openGaps(session, history, line)
    .map(([, each]) => each)
    .toSorted((a, b) => history.messagesAt(a.snapshot) - history.messagesAt(b.snapshot))
    .at(-1);
  const [decline] = history.declines;
  const cause = decline && gap?.why !== KEPT_BACK ? { machine: decline.machine, why: KEPT_BACK } : gap;
  if (!cause) return undefined;
  const id = shortId(session.id);
  const hasSome = history.states.some(
    ({ hash, snapshot }) => line.has(snapshot) && !history.keptBack.has(hash),
  );
  const fact = hasSome
    ? `The saved code of ${id} is older than its conversation`
    : `${id} has no code with it`;
  if (!decline && gap?.checkout === SHARED)
    return `${fact}, because ${oneLine(gap.why ?? '')}. Ask for a file from: dx share --code`;
  return `${fact}, because ${oneLine(cause.why ?? '')}. To save it, run in its checkout on ${oneLine(cause.machine)}: dx snap ${id}`;
}

const SHOWN = 5;

/** For a push: which of the sessions that it sent lack their newest code. */
export function staleCodeNotes(store: Store, ids: readonly string[]): string[] {
  const notes = ids.flatMap((id) => {
    const session = store.session(id);
    const { latest } = session.state;
    return (
      (latest && !session.dropped && staleCodeNote(session, new CodeHistory(session.state), latest.covers)) ||
      []
    );
  });
  const more = notes.length - SHOWN;
  return more > 0
    ? [...notes.slice(0, SHOWN), `${count(more, 'more session')} went without the newest code.`]
    : notes;
}
