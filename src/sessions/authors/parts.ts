// The edits cache's layout. A part's header says where in its body the turns are, and the edits of each file name.
import { crc32 } from 'node:zlib';
import type { CachePart, Span } from '../../cache/packs.js';
import { lastPart } from '../../system/paths.js';
import { indexerOf } from '../indexing.js';
import { hasWords } from './keys.js';
import { type RecordedEdit, type RecordedSubject, Recorder } from './recorder.js';

export interface Header {
  turns: Span;
  /** By the last part of their path, after a `/`, so that no name is one of `Object`'s own. */
  edits: Record<string, Span>;
  subjects: RecordedSubject[];
  commands: Span;
  /** Of all the session's saved states. Only that of its last part counts. */
  modified: Span | undefined;
  /** The files that were written whole, each with the hashes of some lines, by which it is known under another name. */
  written: [name: string, ...hashes: number[]][];
}

/** A saved state says that a file was last written then. */
export type Modified = [path: string, time: number, state: string];

const SAMPLED = 4;

export const nameOf = (path: string): string => `/${lastPart(path)}`;

const sampleOf = ({ keys }: RecordedEdit): number[] =>
  keys
    .filter(hasWords)
    .toSorted((a, b) => b.length - a.length)
    .slice(0, SAMPLED)
    .map((key) => crc32(key));

function partOf({ turns, edits, subjects, commands }: Recorder, modified: Modified[]): CachePart {
  const pieces: Buffer[] = [];
  let size = 0;
  const put = (value: unknown): Span => {
    const bytes = Buffer.from(JSON.stringify(value));
    pieces.push(bytes);
    size += bytes.length;
    return [size - bytes.length, bytes.length, crc32(bytes)];
  };
  const byName = new Map<string, RecordedEdit[]>();
  for (const edit of edits) byName.set(nameOf(edit.path), [...(byName.get(nameOf(edit.path)) ?? []), edit]);
  const header: Header = {
    turns: put(turns),
    edits: Object.fromEntries([...byName].map(([name, own]) => [name, put(own)])),
    subjects,
    commands: put(commands),
    modified: modified.length > 0 ? put(modified) : undefined,
    written: edits.filter(({ whole }) => whole).map((edit) => [nameOf(edit.path), ...sampleOf(edit)]),
  };
  return { kind: 0, header: Buffer.from(JSON.stringify(header)), body: Buffer.concat(pieces) };
}

export const editIndexer = indexerOf('edits', async function* (events, session, isAll) {
  const recorder = new Recorder(isAll);
  for await (const placed of events) recorder.add(placed);
  recorder.finish();
  const modified = session.state.codes.flatMap(({ modified: times = {}, hash }) =>
    Object.entries(times).map(([path, time]): Modified => [path, time, hash]),
  );
  yield partOf(recorder, modified);
});
