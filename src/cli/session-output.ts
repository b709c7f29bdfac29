// Sessions as commands print them.
import { repoLabels } from '../sessions/listing.js';
import type { Row } from '../store/rows.js';
import type { Host } from '../system/host.js';
import { count, oneLine, shortId, shortSha } from '../system/text.js';
import { ago } from '../system/time.js';
import { table } from './layout.js';
import type { Terminal } from './terminal.js';

/** A session as `--json` prints it. Scripts depend on these fields: add, but never rename. */
export function sessionJson(row: Row): object {
  const { id, agent, type, name, title, branch, commit, cwd, machine, updatedAt, messages, heads } = row;
  const repo = row.repo === null ? null : { name: row.repo, remote: row.remote };
  const commits = row.commits.map(({ sha, subject, attribution }) => ({ sha, subject, attribution }));
  return {
    id,
    agent,
    type,
    name,
    title,
    repo,
    branch,
    commit,
    commits,
    cwd,
    machine,
    updatedAt,
    messages,
    heads,
    hasCode: row.hasCode,
    received: row.received ?? undefined,
  };
}

/** What is unusual about a session. */
export function marksOf(row: Row, host: Host): string[] {
  return [
    row.heads > 1 ? `${row.heads} heads` : '',
    row.origin ? `fork of ${shortId(row.origin)}` : '',
    row.received ? (row.received.by ? `shared by ${oneLine(row.received.by, 24)}` : 'from a file') : '',
    [host.machine, row.received?.machine].includes(row.machine) ? '' : `from ${oneLine(row.machine, 24)}`,
  ].filter(Boolean);
}

export function sessionTable(
  { host, style, width }: Terminal,
  rows: Row[],
  { numbered = false, repos = true },
): string[] {
  const manyAgents = new Set(rows.map(({ agent }) => agent)).size > 1;
  const repoOf = repoLabels(rows);
  const cells = rows.map((row, index) => [
    numbered ? String(index + 1) : '',
    shortId(row.id),
    ago(row.updatedAt, host.now()),
    manyAgents ? row.agent : '',
    repos ? oneLine(repoOf(row)) : '',
    oneLine(row.branch ?? ''),
    shortSha(row.commit ?? ''),
    row.messages > 0 ? count(row.messages, 'msg') : '',
    oneLine(row.name ?? row.title),
    marksOf(row, host).join(', '),
  ]);
  const dim = (text: string): string => style('dim', text);
  return table(
    cells,
    [
      { right: true, paint: dim },
      { paint: (text) => style('yellow', text) },
      { paint: dim },
      { paint: dim },
      { max: 24, min: 6 },
      { max: 28, min: 6, paint: (text) => style('green', text) },
      { paint: dim },
      { right: true, paint: dim },
      { max: 80, min: 14 },
      { min: 7, paint: (text) => style('magenta', text) },
    ],
    width,
  );
}
