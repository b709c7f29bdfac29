// The search cache's layout. A block is some passages twice over: folded, a line each, for scanning, and compressed
// as they were written, for snippets. A part's header lists its blocks, each with a filter.
import { brotliCompressSync, brotliDecompressSync, constants, crc32 } from 'node:zlib';
import type { CachePart, Packs, PartLocation, Span } from '../cache/packs.js';
import { sideFileText } from '../sessions/conversation.js';
import { indexerOf, type PlacedEvent } from '../sessions/indexing.js';
import type { Session } from '../store/session.js';
import { filterOf, mayHold } from './filter.js';
import { isToolRole, type Passage, passageOf, ROLES } from './passages.js';
import { flatten, fold } from './query.js';

/** How many 32-bit numbers stand before each filter. */
const FIELDS = 6;

/** The kinds of parts. Most searches end in the prose, which is a tenth of the text. */
export const PROSE = 0;
export const TOOLS = 1;

export interface Block {
  part: PartLocation;

  /** Epoch seconds. No passage is older. */
  earliest: number;
  lines: Span;
  passages: Span;
}

/** Each starts with a control character that stands for its role. Folded text has none, so no query matches it. */
export const linesOf = (passages: Passage[]): Buffer =>
  Buffer.from(
    passages
      .map(({ role, text }) => `${String.fromCharCode(ROLES.indexOf(role))}${fold(flatten(text))}\n`)
      .join(''),
  );

function partOf(kind: number, blocks: Passage[][]): CachePart {
  const headers: Uint8Array[] = [];
  const bodies: Uint8Array[] = [];
  for (const passages of blocks) {
    const lines = linesOf(passages);
    const params = { [constants.BROTLI_PARAM_QUALITY]: 1 };
    const packed = brotliCompressSync(JSON.stringify(passages), { params });
    const filter = filterOf(lines);
    const earliest = passages.reduce(
      (least, { at }) => Math.min(least, at ? Date.parse(at) / 1000 : 0),
      2 ** 32 - 1,
    );

    const fields = [filter.length, earliest, lines.length, crc32(lines), packed.length, crc32(packed)];
    const header = Buffer.alloc(FIELDS * 4);
    for (const [index, field] of fields.entries()) header.writeUInt32LE(field, index * 4);
    headers.push(header, filter);
    bodies.push(lines, packed);
  }
  return { kind, header: Buffer.concat(headers), body: Buffer.concat(bodies) };
}

/** The blocks of a part that may hold the terms with these hashes. */
export function likelyBlocks(packs: Packs, part: PartLocation, hashes: number[]): Block[] {
  const header = packs.header(part);
  const fields = new DataView(header.buffer, header.byteOffset, header.length);
  const blocks: Block[] = [];
  let at = 0;
  let offset = 0;
  const field = (index: number): number => fields.getUint32(at + index * 4, true);
  for (; at < header.length; at += FIELDS * 4 + field(0)) {
    if (mayHold(header, at + FIELDS * 4, field(0), hashes)) {
      const lines: Span = [offset, field(2), field(3)];
      blocks.push({ part, earliest: field(1), lines, passages: [offset + field(2), field(4), field(5)] });
    }
    offset += field(2) + field(4);
  }
  return blocks;
}

export function passagesIn(packs: Packs, { part, passages }: Block): Passage[] {
  return JSON.parse(brotliDecompressSync(packs.body(part, passages)).toString());
}

/** In characters. A smaller block has a sharper filter, and costs one more read. */
const BLOCK_SIZE = 64 * 1024;
const PART_SIZE = 2 * 2 ** 20;

/** How much is searched of a tool's output that the agent put in a file of its own. */
const SIDE_FILE_LIMIT = 16 * 2 ** 20;

class PartBuilder {
  size = 0;
  private readonly blocks: Passage[][] = [];
  private room = 0;

  constructor(private readonly kind: number) {}

  add(passage: Passage): void {
    if (passage.text.length > this.room) {
      this.blocks.push([]);
      this.room = BLOCK_SIZE;
    }
    this.blocks.at(-1)?.push(passage);
    this.room -= passage.text.length;
    this.size += passage.text.length;
  }

  take(): CachePart {
    this.size = this.room = 0;
    return partOf(this.kind, this.blocks.splice(0));
  }
}

async function* textParts(events: AsyncIterable<PlacedEvent>, session: Session): AsyncGenerator<CachePart> {
  const prose = new PartBuilder(PROSE);
  const tools = new PartBuilder(TOOLS);
  for await (const { event, head, file, inSubagent } of events) {
    const text =
      event.kind === 'result' &&
      event.sideFile &&
      (await sideFileText(session, head, event.sideFile, SIDE_FILE_LIMIT));
    const passage = passageOf(text ? { ...event, text } : event, inSubagent);
    if (!passage) continue;
    const builder = isToolRole(passage.role) ? tools : prose;
    builder.add({ ...passage, from: [file, event.offset] });
    if (builder.size >= PART_SIZE) yield builder.take();
  }
  for (const builder of [prose, tools]) if (builder.size > 0) yield builder.take();
}

export const textIndexer = indexerOf('search', textParts);
