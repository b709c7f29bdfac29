// What the builder hands to the page. Each value is one file of a site, or one block of an exported page.
import type { Depth } from '../conversation/depth.js';
import type { Entry, Totals } from '../conversation/model.js';
import type { Row } from '../store/rows.js';
import type { Heading } from '../export/heading.js';
import type { TurnText } from '../why/turns.js';

/** Beside index.html. */
export const DATA_FOLDER = 'dx-data';

export interface ListRow extends Omit<Row, 'status' | 'version' | 'keys' | 'repoKeys' | 'commits'> {
  commits: { sha: string; subject: string }[];
  /** Holds its data. */
  folder: string;
}

export interface ListData {
  rows: ListRow[];
}

/** An entry too large to load unasked is shortened, and names the file that has all of it. */
export interface Item {
  entry: Entry;
  whole?: { name: string; size: number };
}

/** A run of items, drawn when the reader comes near. */
export interface Part {
  /** The file that holds it, as a list of parts, and its place there. */
  name: string;
  index: number;
  /** The offset with which its first id starts. */
  from: number;
  /** How many of its entries each depth shows. */
  counts: number[];
}

/** A line of the outline: a prompt, or with `sha` a commit. */
export interface Landmark {
  id: string;
  text: string;
  sha?: string;
}

export interface HeadData {
  heading: Heading;
  totals: Totals;
  parts: Part[];
  outline: Landmark[];
}

/** Stands in for a long session while it is built. */
export interface OpeningData {
  title: string;
  entries: Entry[];
}

export interface SessionData {
  heads: HeadData[];
  /** The number of the head to show first. */
  latest: number;
  /** The deepest that it holds. */
  depth: Depth;
}

/** A file with the turn that wrote each line. Lists refer to each other by index. */
export interface BlameData {
  path: string;
  summary: string;
  sessions: { id: string; title: string; agent: string; lines: number }[];
  turns: (TurnText & { session: number; head: number; offset: number })[];
  edits: { turn: number; tool: string; path: string; patch: string; isFromState: boolean }[];
  commits: { sha: string; subject: string; author: string; at: string }[];
  /** The number of the first of `lines`. */
  first: number;
  /** -1 for a line that is not committed, and for one that no agent is known to have written. */
  lines: [text: string, commit: number, edit: number][];
}
