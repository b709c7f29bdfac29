import type { Call } from '../conversation/model.js';
import { offsetOf, type Turn, turnsOf } from '../conversation/turns.js';
import { conversationOf, inheritedBytes, transcriptsOf } from '../sessions/conversation.js';
import { headCovering } from '../sessions/heads.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import type { Link } from '../store/state.js';
import { lastPart } from '../system/paths.js';

/** A turn that led to a commit. */
export interface CommitTurn extends Omit<Turn, 'calls'> {
  /** True if it edited the file that was asked about. */
  editedFile: boolean;
}

/** `file` is relative to the repo's root. Without one, any edit call counts. */
function edits(call: Call, file: string | undefined): boolean {
  const { action, outcome, entries = [] } = call;
  const bySubagent = entries.some(
    (entry) => entry.kind === 'tools' && entry.calls.some((each) => edits(each, file)),
  );
  if (bySubagent) return true;
  // A shell command that failed may have changed the file first.
  if (action.type === 'shell' && file && outcome !== 'refused')
    return (
      action.command.includes(lastPart(file)) && /[^2&]>|\b(sed|tee|perl|patch|mv|cp)\b/.test(action.command)
    );
  if (action.type !== 'edit' || (outcome !== 'ok' && outcome !== 'unanswered')) return false;
  // The path of a diff is relative to the folder that the session started in, which may be below the root.
  const fits = (path: string): boolean => `/${path}`.endsWith(`/${file}`) || `/${file}`.endsWith(`/${path}`);
  return action.diffs.some(({ path }) => !file || fits(path.replaceAll('\\', '/')));
}

/** Where the commit before a link's was made, on the same head. Undefined for the first. */
function previousOffset(session: Session, head: Head, link: Link): number | undefined {
  const earlier = session.state.links.flatMap(({ snapshot = '', offset = 0 }) =>
    head.covers.has(snapshot) && offset < (link.offset ?? 0) ? [offset] : [],
  );
  return earlier.length > 0 ? Math.max(...earlier) : undefined;
}

/** The turns between the session's previous commit and this link's. */
export async function turnsBefore(
  session: Session,
  link: Link,
  file: string | undefined,
): Promise<CommitTurn[]> {
  const head = headCovering(session, link.snapshot);
  const own = session.state.snapshots.find(({ hash }) => hash === link.snapshot);
  if (!head || !own || link.offset === undefined) return [];
  const read = head.transcript.size > own.transcript.size ? head : { ...own, covers: head.covers };
  const shift = inheritedBytes((await transcriptsOf(session, read)).main);
  const from = (previousOffset(session, head, link) ?? -Infinity) + shift;
  const to = link.offset + shift;

  const turns: CommitTurn[] = [];
  let underWay: (CommitTurn & { workedOn: boolean }) | undefined;
  for await (const { calls, ...turn } of turnsOf((await conversationOf(session, read)).entries)) {
    if (turn.offset > to) break;
    if (!turn.prompt) continue;
    const between = calls.filter((call) => offsetOf(call) > from && offsetOf(call) <= to);
    const editedFile = !!file && between.some((call) => edits(call, file));
    if (turn.offset > from) turns.push({ ...turn, editedFile });
    else
      underWay = {
        ...turn,
        editedFile,
        workedOn: editedFile || between.some((call) => edits(call, undefined)),
      };
  }
  // The turn that was under way at the previous commit counts only if it went on working.
  if (underWay && (underWay.workedOn || turns.length === 0)) turns.unshift(underWay);
  // Rewound turns explain nothing, unless the commit itself was made in one.
  return turns.at(-1)?.rewound ? turns : turns.filter(({ rewound }) => !rewound);
}
