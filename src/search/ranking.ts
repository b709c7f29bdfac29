import type { SessionCache } from '../cache/session-cache.js';
import type { Row } from '../store/rows.js';
import { type Block, likelyBlocks, linesOf, passagesIn, PROSE, TOOLS } from './blocks.js';
import { isToolRole, type Passage, type Role, ROLES } from './passages.js';
import { fold } from './query.js';
import { lineNumber, type Match, Scanner } from './scan.js';

export interface Query {
  /** Folded, and at least one. */
  terms: string[];
  roles?: readonly Role[];
  /** ISO 8601. */
  since?: string;
}

export interface Candidate {
  row: Row;
  score: number;
  /** Costs a block's decompression. */
  passage: () => Passage | undefined;
}

/** Finds a query's matches in one session at a time. */
class Finder {
  private readonly scanner: Scanner;
  private readonly firstWord: string;

  constructor(
    private readonly cache: SessionCache,
    private readonly query: Query,
  ) {
    this.scanner = new Scanner(query.terms);
    this.firstWord = query.terms[0]?.split(' ')[0] ?? '';
  }

  inParts(row: Row, kind: number): Candidate[] {
    return this.cache
      .partsOf(row.id, kind)
      .flatMap((part) => likelyBlocks(this.cache.packs, part, this.scanner.hashes))
      .flatMap((block) => this.inBlock(row, block));
  }

  /** Labels are what the index knows of a session: its name, title and commits. */
  inLabels(row: Row, all: Passage[]): Candidate[] {
    const { since = '' } = this.query;
    const labels = all.filter(
      ({ at = since, text }) => at >= since && fold(text.normalize()).includes(this.firstWord),
    );
    if (labels.length === 0) return [];
    const lines = linesOf(labels);
    return this.scan(lines).map(({ start, score }) => ({
      row,
      score,
      passage: () => labels[lineNumber(lines, start)],
    }));
  }

  private scan(lines: Buffer): Match[] {
    const { roles = ROLES } = this.query;
    return this.scanner.scan(lines).filter(({ role }) => roles.includes(role));
  }

  private inBlock(row: Row, block: Block): Candidate[] {
    const { packs } = this.cache;
    const { since = '' } = this.query;
    const lines = (): Buffer => packs.body(block.part, block.lines);
    let opened: { lines: Buffer; passages: Passage[] } | undefined;
    const found = this.scan(lines()).map(({ start, score }) => {
      const passage = (): Passage | undefined => {
        opened ??= { lines: Buffer.from(lines()), passages: passagesIn(packs, block) };
        return opened.passages[lineNumber(opened.lines, start)];
      };
      return { row, score, passage };
    });
    if (!since || block.earliest * 1000 >= Date.parse(since)) return found;
    return found.filter(({ passage }) => (passage()?.at ?? since) >= since);
  }
}

/** A session shows more than this only when no other session is left to show. */
const HITS_PER_SESSION = 3;

/** Words with more matches than this tell little, so the newest sessions are ranked before older ones are read. */
const RANKED_AT_ONCE = 1000;

export const byScore = (a: { score: number }, b: { score: number }): number => b.score - a.score;

/** In whole points, so that of sessions that match about as well the newest comes first. */
const sessionScore = (found: Candidate[]): number =>
  Math.round((found[0]?.score ?? 0) + Math.min(3, Math.log2(found.length)));

const nameOf = ({ updatedAt }: Row, text: string): Passage => ({ role: 'name', at: updatedAt, text });

/** Every match, best first: names and commits, then prose, then tools. It reads only as far as is taken. */
export function* rankedMatches(cache: SessionCache, rows: Row[], query: Query): Generator<Candidate> {
  const finder = new Finder(cache, query);
  const { roles = ROLES } = query;
  const spare: Candidate[][] = [];
  const shown = new Set<Row>();
  function* bestOf(sessions: Candidate[][]): Generator<Candidate> {
    const sorted = sessions.filter(({ length }) => length > 0).map((found) => found.toSorted(byScore));
    for (const found of sorted.toSorted((a, b) => sessionScore(b) - sessionScore(a))) {
      for (const each of found.slice(0, HITS_PER_SESSION)) {
        shown.add(each.row);
        yield each;
      }
      spare.push(found.slice(HITS_PER_SESSION));
    }
  }

  yield* bestOf(
    rows.map((row) =>
      finder.inLabels(row, [
        ...(row.name ? [nameOf(row, row.name)] : []),
        ...row.commits.map(({ at, subject }): Passage => ({ role: 'commit', at, text: subject })),
      ]),
    ),
  );
  const wave: Candidate[][] = [];
  let matches = 0;
  for (const row of roles.every(isToolRole) ? [] : rows) {
    const prose = finder.inParts(row, PROSE);
    // A title is often the first prompt over again, so it counts only where no message does.
    const titled = prose.length === 0 && row.messages > 0 && !shown.has(row) && !query.roles && !query.since;
    wave.push(titled ? finder.inLabels(row, [nameOf(row, row.title)]) : prose);
    if ((matches += prose.length) < RANKED_AT_ONCE) continue;
    yield* bestOf(wave.splice(0));
    matches = 0;
  }
  yield* bestOf(wave);

  for (const row of roles.some(isToolRole) ? new Set([...shown, ...rows]) : [])
    yield* bestOf([finder.inParts(row, TOOLS)]);
  for (const found of spare) yield* found;
}
