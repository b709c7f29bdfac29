import { expandChunk } from '../store/chunks.js';
import { chunkName, hashIn, isChunkName } from '../store/format.js';
import { DamagedError, type Session } from '../store/session.js';
import type { StoredFile } from '../store/snapshots.js';
import { maskSecrets } from './mask.js';
import { SECRET_LIMIT } from './rules.js';
import { scanStream, type Sighting } from './scan-stream.js';

/** A secret, told without its value. */
export interface ShownFinding {
  kind: string;
  place: string;
}

export interface Finding extends ShownFinding {
  /** A hash of the value. It is never printed, since a short password can be guessed from it. */
  fingerprint: string;
}

export const shown = ({ kind, place }: Finding): ShownFinding => ({ kind, place });

const RECORD_PLACES: Readonly<Record<string, string>> = {
  name: 'a name that it has or had',
  link: "a commit's subject",
  snapshot: 'its title, branch or file names',
};

/** Where the new part of each of these versions starts. A version that a later one extends is left out. */
function newStretches(files: StoredFile[]): Map<StoredFile, number> {
  const stretches = new Map<StoredFile, number>();
  for (const file of files) {
    const earlier = file.base?.size === file.keep ? stretches.get(file.base) : undefined;
    if (file.base && earlier !== undefined) stretches.delete(file.base);
    stretches.set(file, earlier ?? file.keep);
  }
  return stretches;
}

/** The line of each offset. Only a file that holds a secret is read from its start for this. */
async function linesAt(session: Session, file: StoredFile, offsets: number[]): Promise<number[]> {
  const lines: number[] = [];
  let line = 1;
  let position = 0;
  for await (const block of session.read(file, { end: offsets.at(-1) ?? 0 })) {
    for (let at = block.indexOf(10); at !== -1; at = block.indexOf(10, at + 1)) {
      while ((offsets[lines.length] ?? Infinity) <= position + at) lines.push(line);
      line++;
    }
    position += block.length;
  }
  return offsets.map((_, index) => lines[index] ?? line);
}

async function scanFile(
  session: Session,
  file: StoredFile,
  from: number,
  isCode: boolean,
): Promise<Finding[]> {
  // A secret may start in what was sent before.
  const start = Math.max(0, from - SECRET_LIMIT);
  const seen: Sighting[] = [];
  for await (const each of scanStream(session.read(file, { start })))
    if (start + each.end > from && !each.isHarmless) seen.push(each);
  if (seen.length === 0) return [];
  const lines = isCode
    ? []
    : await linesAt(
        session,
        file,
        seen.map((each) => start + each.start),
      );
  const path = await maskSecrets(file.path);
  return seen.map(({ kind, fingerprint }, index) => ({
    kind,
    fingerprint,
    place: isCode ? 'the code that was saved with it' : `${path}:${lines[index]}`,
  }));
}

/** The secrets in some of a session's records and chunks, each once. Throws `DamagedError` for a bad chunk. */
export async function scanSession(session: Session, names: readonly string[]): Promise<Finding[]> {
  const found: Finding[][] = [];
  const scanWhole = async (content: Buffer, place: string): Promise<void> => {
    for await (const { kind, fingerprint, isHarmless } of scanStream([content]))
      if (!isHarmless) found.push([{ kind, place, fingerprint }]);
  };
  const unscanned = new Set(names.filter(isChunkName).map(hashIn));
  const isNew = ({ added }: StoredFile): boolean => added.some((chunk) => unscanned.has(chunk[0]));
  const { snapshots, codes, memories } = session.state;
  const code = new Set(codes.flatMap(({ files }) => files).filter(isNew));
  const all = [...snapshots.flatMap(({ changed }) => changed), ...code, ...memories.map(({ file }) => file)];
  const files = all.filter(isNew);
  for (const [file, from] of newStretches(files))
    found.push(await scanFile(session, file, from, code.has(file)));
  for (const { added } of files) for (const [hash] of added) unscanned.delete(hash);

  // What is left belongs to a later version's records, or to a snapshot that is still being written.
  for (const hash of unscanned) {
    const content = await expandChunk(hash, await session.stored(chunkName(hash)));
    if (!content) throw new DamagedError(`Chunk ${hash.slice(0, 12)} of session ${session.id} is damaged.`);
    await scanWhole(content, `chunk ${hash.slice(0, 12)}`);
  }
  for (const name of names.filter((each) => !isChunkName(each))) {
    const kind = session.records.get(hashIn(name))?.kind ?? '';
    await scanWhole(await session.stored(name), RECORD_PLACES[kind] ?? `a ${kind} record`);
  }
  const firsts = new Map<string, Finding>();
  for (const finding of found.flat())
    if (!firsts.has(finding.fingerprint)) firsts.set(finding.fingerprint, finding);
  return [...firsts.values()];
}
