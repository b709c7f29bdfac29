import type { ReadOptions } from '../sessions/conversation.js';
import { headNumbered } from '../sessions/heads.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import { jsonOf } from './json.js';
import { markdownOf } from './markdown.js';
import { xmlOf } from './xml.js';

export const FORMATS = ['html', 'md', 'json', 'xml', 'raw'] as const;

export type Format = (typeof FORMATS)[number];

/** Writes one head as text. A commit that had no session has no head. */
type Exporter = (
  session: Session,
  head: Head | undefined,
  options: ReadOptions,
) => AsyncIterable<string | Buffer>;

/** `html` is the viewer with the session inside it, so `viewer/` writes that one. */
export const EXPORTERS: Readonly<Record<Exclude<Format, 'html'>, Exporter>> = {
  md: markdownOf,
  json: jsonOf,
  xml: xmlOf,
  raw: (session, head) => session.read((head ?? headNumbered(session)).transcript),
};

/** The format that a file's name suggests. */
export function formatOfName(path: string): Format | undefined {
  const ending = /\.(\w+)$/.exec(path)?.[1]?.toLowerCase();
  return ending === 'jsonl' ? 'raw' : ending === 'htm' ? 'html' : FORMATS.find((format) => format === ending);
}
