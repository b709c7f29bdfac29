import { hashesOf } from './filter.js';
import { type Role, ROLES } from './passages.js';

const NEWLINE = 10;

/** Folded text's commonest bytes, commonest first. */
const COMMON = Buffer.from(' etrnsiaocldpum.fhg/,b)(v_y-:;w=k"x0\'1{}2');

const WEIGHTS: Readonly<Record<Role, number>> = {
  name: 60, commit: 50, user: 34, assistant: 30, thinking: 20, call: 10, result: 0,
}; // prettier-ignore

const isWordByte = (byte = 0): boolean => (byte >= 97 && byte <= 122) || (byte >= 48 && byte <= 57);

export interface Match {
  /** Where its line starts. */
  start: number;
  role: Role;
  score: number;
}

/** Finds the lines of a block that hold every term. */
export class Scanner {
  readonly hashes: number[];
  private readonly terms: Buffer[];
  private readonly phrase: Buffer | undefined;
  /** The end of a term, from its rarest byte: `indexOf` skips ahead to a needle's first byte. */
  private readonly needle: Buffer;

  constructor(terms: string[]) {
    this.terms = terms.map((term) => Buffer.from(term));
    this.phrase = terms.length > 1 ? Buffer.from(terms.join(' ')) : undefined;
    this.hashes = this.terms.flatMap(hashesOf);
    const rarity = (bytes: Buffer): number =>
      (COMMON.indexOf(bytes[0] ?? 0) + 1 || COMMON.length) + Math.min(bytes.length, 8) * 2;
    const ends = this.terms.flatMap((term) =>
      Array.from({ length: Math.max(1, term.length - 3) }, (_, at) => term.subarray(at)),
    );
    this.needle = ends.reduce((best, end) => (rarity(end) > rarity(best) ? end : best));
  }

  scan(lines: Buffer): Match[] {
    const matches: Match[] = [];
    for (let at = lines.indexOf(this.needle); at !== -1;) {
      const start = lines.lastIndexOf(NEWLINE, at) + 1;
      const end = lines.indexOf(NEWLINE, at);
      const role = ROLES[lines[start] ?? 0] ?? 'result';
      const fit = this.fit(lines.subarray(start, end));
      if (fit !== undefined) matches.push({ start, role, score: WEIGHTS[role] + fit });
      at = lines.indexOf(this.needle, end);
    }
    return matches;
  }

  /** Below 10: higher for words in the query's order, for whole words, and for a short passage. */
  private fit(line: Buffer): number | undefined {
    let whole = 0;
    for (const term of this.terms) {
      const at = line.indexOf(term);
      if (at === -1) return undefined;
      if (!isWordByte(line[at - 1]) && !isWordByte(line[at + term.length])) whole++;
    }
    const inOrder = this.phrase && line.includes(this.phrase) ? 5 : 0;
    return inOrder + (3 * whole) / this.terms.length + 1 / (1 + line.length / 500);
  }
}

/** The number, from 0, of the line that starts there. */
export function lineNumber(lines: Buffer, start: number): number {
  let number = 0;
  for (let at = 0; at < start; at = lines.indexOf(NEWLINE, at) + 1) number++;
  return number;
}
