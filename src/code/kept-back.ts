// The states that stay on this machine.
import type { Context } from '../sessions/context.js';
import { CodeHistory, DECLINED } from '../store/code-history.js';
import { chunkName, recordName } from '../store/format.js';
import { chunksNamedBy } from '../store/records.js';
import type { Session } from '../store/session.js';
import { lineOf, type SavePoint } from './save.js';

/** The names of the files that are never sent: states under `--no-code`, undo states, and chunks that only they need. */
export function keptBack({ state, records }: Session): Set<string> {
  if (state.codes.every(({ undo, keeps }) => undo === undefined && !keeps)) return new Set();
  const kept = new CodeHistory(state).keptBack;
  const chunks = (areKept: boolean): string[] =>
    [...records].flatMap(([hash, record]) => (kept.has(hash) === areKept ? chunksNamedBy(record) : []));
  const needed = new Set(chunks(false));
  return new Set([
    ...[...kept].map(recordName),
    ...chunks(true)
      .filter((hash) => !needed.has(hash))
      .map(chunkName),
  ]);
}

/**
 * Notes `--no-code`. The states that are not among the `sent` files stay here for good, and no more are saved until
 * the user asks. Returns how many stay and how many had gone.
 */
export async function declineCode(
  ctx: Context,
  saved: Pick<SavePoint, 'session' | 'snapshot'>,
  sent: ReadonlySet<string> = new Set(),
): Promise<{ kept: number; gone: number }> {
  const history = new CodeHistory(saved.session.state);
  const unsent = history.states.map(({ hash }) => hash).filter((hash) => !sent.has(recordName(hash)));
  const keeps = unsent.filter((hash) => !history.keptBack.has(hash));
  const lastSent = history.states.findLast(
    ({ hash, snapshot }) => sent.has(recordName(hash)) && lineOf(saved).has(snapshot),
  );
  if (keeps.length > 0 || history.declines.length === 0)
    await ctx.store.write(saved.session.id, (writer) =>
      writer.addRecord({
        kind: 'code',
        at: ctx.host.now().toISOString(),
        machine: ctx.host.machine,
        snapshot: saved.snapshot.hash,
        parent: lastSent?.hash,
        keeps,
        commit: null,
        branch: null,
        unpushed: 0,
        changed: 0,
        leftOut: [DECLINED],
        files: [],
      }),
    );
  return { kept: unsent.length, gone: history.states.length - unsent.length };
}
