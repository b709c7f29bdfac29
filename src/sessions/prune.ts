// Which sessions a prune drops, which it spares, and what is lost with them.
import { AGENT_NAMES, loadAgents } from '../agents/registry.js';
import { knownCheckouts } from '../git/checkout.js';
import { isSameRepo } from '../git/identity.js';
import { storedBytes } from '../store/inspect.js';
import type { Row } from '../store/rows.js';
import { isFolder } from '../system/files.js';
import { compareText } from '../system/text.js';
import type { Context } from './context.js';
import { withoutContinuations } from './heads.js';

export interface Sized {
  row: Row;
  /** On disk. */
  bytes: number;
  spared?: 'named' | 'running';
}

export interface LostCommit {
  sha: string;
  subject: string;
  /** The sessions that explain it now. */
  ids: string[];
}

/** A head that went on under another id is still the named session's. */
async function isNamed(ctx: Context, row: Row, byId: ReadonlyMap<string, Row>): Promise<boolean> {
  if (row.name !== null) return true;
  const origin = byId.get(row.origin ?? '');
  if (!origin || origin === row || (await withoutContinuations(ctx.store, [origin, row])).includes(row))
    return false;
  return isNamed(ctx, origin, new Map([...byId].filter(([id]) => id !== row.id)));
}

/** The wanted sessions among all that are live, the largest first. */
export async function weigh(ctx: Context, live: Row[], wanted: (row: Row) => boolean): Promise<Sized[]> {
  const rows = live.filter(wanted);
  const agents = await loadAgents(AGENT_NAMES.filter((name) => rows.some(({ agent }) => agent === name)));
  const open = await Promise.all(agents.map((agent) => agent.running(ctx.host)));
  const byId = new Map(live.map((row) => [row.id, row]));
  const sized: Sized[] = [];
  for (const row of rows) {
    const isRunning = open.some((ids) => ids.has(row.id));
    const spared = isRunning ? 'running' : (await isNamed(ctx, row, byId)) ? 'named' : undefined;
    sized.push({ row, spared, bytes: storedBytes(ctx.store, row.id) });
  }
  return sized.toSorted((a, b) => b.bytes - a.bytes || compareText(a.row.id, b.row.id));
}

interface Tie {
  id: string;
  sha: string;
  subject: string;
  attribution: string;
}

/** The commits that `dx why` ties to sessions by their lines, in this machine's clones of those sessions' repos. */
async function matchesAround(ctx: Context, rows: Row[]): Promise<Tie[]> {
  const { matchHistory } = await import('./authors/commit-matches.js');
  const keys = [...new Set(rows.flatMap((row) => row.keys))];
  const clones = knownCheckouts(ctx.host).filter(
    (each) => isSameRepo(each.keys, keys) && isFolder(each.root),
  );
  const ties: Tie[] = [];
  for (const { root } of clones) ties.push(...(await matchHistory(ctx.fresh(root))));
  return ties;
}

/** The commits that only the sessions in `going` explain. A guess that stays does not make up for a sure tie that goes. */
export async function commitsLostWith(ctx: Context, going: Row[], live: Row[]): Promise<LostCommit[]> {
  const goes = new Set(going.map(({ id }) => id));
  const links = live.flatMap(({ id, messages, commits }) =>
    messages > 0 ? commits.map((commit): Tie => ({ ...commit, id })) : [],
  );
  const bySha = new Map<string, Tie[]>();
  for (const tie of [...links, ...(await matchesAround(ctx, going))])
    if (!bySha.get(tie.sha)?.push(tie)) bySha.set(tie.sha, [tie]);
  return [...bySha].flatMap(([sha, ties]) => {
    const sure = ties.filter(({ attribution }) => attribution !== 'recent');
    const ids = [...new Set((sure.length > 0 ? sure : ties).map(({ id }) => id))];
    return ids.every((id) => goes.has(id)) ? [{ sha, subject: ties[0]?.subject ?? '', ids }] : [];
  });
}
