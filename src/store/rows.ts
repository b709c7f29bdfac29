import { formatTsvLine, parseTsvLine } from './tsv.js';

export interface RowCommit {
  sha: string;
  subject: string;
  at: string;
  attribution: string;
  patchId?: string;
  was?: string[];
}

/** One session in the index: enough to list, filter and name it without opening its folder. */
export interface Row {
  updatedAt: string;
  id: string;
  /** `partial` has files but no whole snapshot yet. Only `live` is shown. */
  status: 'live' | 'dropped' | 'partial';
  /** Changes whenever the session gains or loses a file, so caches and sync can skip the rest. */
  version: string;
  type: string;
  agent: string;
  name: string | null;
  title: string;
  repo: string | null;
  remote: string | null;
  branch: string | null;
  commit: string | null;
  cwd: string;
  machine: string;
  messages: number;
  /** The heads that count, and all of them. */
  heads: number;
  allHeads: number;
  /** Of the latest head's files, uncompressed. */
  bytes: number;
  /** True if the latest head has uncommitted or unpushed work saved with it. */
  hasCode: boolean;
  /** The session that this one was forked or copied from. */
  origin: string | null;
  /** Where it came from, if that was a file. */
  received: { id: string; by: string | null; machine: string | null } | null;
  /** The keys of the repo that it belongs to. */
  repoKeys: string[];
  /** The keys of every repo that the session worked or committed in. */
  keys: string[];
  commits: RowCommit[];
}

// prettier-ignore
const COLUMNS = [
  'updatedAt', 'id', 'status', 'version', 'type', 'agent', 'name', 'title', 'repo', 'remote', 'branch', 'commit',
  'cwd', 'machine', 'messages', 'heads', 'allHeads', 'bytes', 'hasCode', 'origin', 'repoKeys', 'keys', 'commits',
  'received',
] as const;

export const HEADER = COLUMNS.join('\t');

export function formatRow(row: Row): string {
  const field = (value: Row[keyof Row]): string =>
    value && typeof value === 'object' ? JSON.stringify(value) : String(value ?? '');
  return formatTsvLine(COLUMNS.map((column) => field(row[column])));
}

/** Only for lines that this build wrote, which the index's stamp ensures. */
export function parseRow(line: string): Row {
  const fields = parseTsvLine(line);
  let column = 0;
  const next = (): string => fields[column++] ?? '';
  const status = (word: string): Row['status'] => (word === 'live' || word === 'dropped' ? word : 'partial');
  return {
    updatedAt: next(),
    id: next(),
    status: status(next()),
    version: next(),
    type: next(),
    agent: next(),
    name: next() || null,
    title: next(),
    repo: next() || null,
    remote: next() || null,
    branch: next() || null,
    commit: next() || null,
    cwd: next(),
    machine: next(),
    messages: Number(next()),
    heads: Number(next()),
    allHeads: Number(next()),
    bytes: Number(next()),
    hasCode: next() === 'true',
    origin: next() || null,
    repoKeys: JSON.parse(next()),
    keys: JSON.parse(next()),
    commits: JSON.parse(next()),
    received: JSON.parse(next() || 'null'),
  };
}

/** The start of a session's row. Reading it for every session costs a tenth of parsing the rows. */
export interface Brief {
  id: string;
  status: string;
  version: string;
  agent: string;
  /** For `parseRow`. */
  line: string;
}

export function briefOf(line: string): Brief {
  // None of these columns can hold a character that needs an escape.
  const [, id = '', status = '', version = '', , agent = ''] = line.split('\t', 6);
  return { id, status, version, agent, line };
}
