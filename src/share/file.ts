// The shared file: the viewer's page, the session as data blocks within it, and a checksum of all that at the end.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import * as v from 'valibot';
import { path, sha, size, time } from '../store/fields.js';
import { SESSION_ID, TRANSCRIPT } from '../store/format.js';
import { DxError } from '../system/errors.js';
import { parseJson } from '../system/json.js';
import { BLOCK_END, blockStart, dataBlock, GENERATOR, inBlock } from '../viewer/page.js';

export const SHARE_LIMIT = 256 * 2 ** 20;
const HEADER_LIMIT = 4 * 2 ** 20;
const SLICE = 32 * 1024;
const VERSION = 1;

const text = v.pipe(v.string(), v.maxLength(4096));
const list = <T extends v.GenericSchema>(
  item: T,
  most: number,
): v.GenericSchema<unknown, v.InferOutput<T>[]> =>
  v.pipe(
    v.unknown(),
    v.check((value) => Array.isArray(value) && value.length <= most),
    v.array(item),
  );

const link = v.object({
  at: time,
  sha,
  subject: text,
  attribution: v.pipe(v.string(), v.regex(/^[a-z-]{1,32}$/)),
  patchId: v.optional(sha),
  offset: v.optional(size),
  was: list(sha, 1000),
});

const code = v.object({
  at: time,
  commit: v.nullable(sha),
  branch: v.nullable(text),
  trees: v.optional(v.object({ index: sha, work: sha })),
  changed: size,
  leftOut: list(v.object({ what: text, why: text }), 100),
});

const encoding = v.picklist(['utf8', 'base64']);

const header = v.object({
  /** The id that the sender has for it. */
  source: v.pipe(v.string(), v.regex(SESSION_ID)),
  agent: v.pipe(v.string(), v.regex(/^[a-z][a-z0-9-]{0,31}$/)),
  by: text,
  machine: text,
  at: time,
  title: v.nullable(text),
  repo: v.nullable(v.object({ name: text, remote: v.nullable(text), keys: list(text, 100) })),
  cwd: text,
  dir: v.union([v.literal(''), path]),
  branch: v.nullable(text),
  commit: v.nullable(sha),
  links: list(link, 10_000),
  code: v.optional(code),
  files: list(v.object({ path, encoding }), 10_000),
});

export interface Share extends Omit<v.InferOutput<typeof header>, 'files'> {
  /** By path, the transcript among them. */
  files: Map<string, Buffer>;
  /** The code's git objects, in the form of `git cat-file --batch`. */
  objects: Buffer;
}

/** Why a session or a file is not taken, as a clause for the caller's sentence. */
export class Refusal extends DxError {}

export const refusal = (why: string): Refusal => new Refusal(`it ${why}`);

export const damaged = (how: string): DxError => refusal(`is damaged (${how}); ask for it again`);

export const tooLarge = (): DxError =>
  refusal(`is over ${SHARE_LIMIT / 2 ** 20} MiB, the most that a share may hold`);

/** Cuts before an ASCII byte, so that no character is split. A long text is never one string, which takes twice its size. */
function* slicesOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0, end; start < bytes.length; start = end) {
    end = bytes.indexOf('{', start + SLICE);
    if (end === -1) end = bytes.length;
    yield bytes.subarray(start, end);
  }
}

function* contentBlock(name: string, bytes: Buffer, as: BufferEncoding): Generator<string> {
  yield `${blockStart(name)}"`;
  for (const slice of as === 'utf8' ? slicesOf(bytes) : [bytes])
    yield inBlock(JSON.stringify(slice.toString(as)).slice(1, -1));
  yield `"${BLOCK_END}`;
}

/** Text stays text, so that whoever sends or gets the file can search it. */
export function* blocksOf({ files, objects, ...rest }: Share): Generator<string> {
  const encoded = [...files].map(
    ([name, bytes]) => ({ name, bytes, as: isUtf8(bytes) ? 'utf8' : 'base64' }) as const,
  );
  const listed = encoded.map(({ name, as }) => ({ path: name, encoding: as }));
  yield dataBlock('share', JSON.stringify({ version: VERSION, ...rest, files: listed }));
  for (const [index, { bytes, as }] of encoded.entries()) yield* contentBlock(`share-${index}`, bytes, as);
  yield* contentBlock('share-code', objects, 'base64');
}

/** Mail and git may change the ends of lines. No block holds a raw carriage return. */
function checksum(pieces: Buffer[]): string {
  const hash = createHash('sha256');
  for (const piece of pieces) hash.update(piece.includes(13) ? piece.filter((byte) => byte !== 13) : piece);
  return hash.digest('hex');
}

export function sealed(pieces: Buffer[]): Buffer[] {
  const all = [...pieces, Buffer.from(`<!-- dx share ${checksum(pieces)} -->`)];
  if (all.reduce((sum, { length }) => sum + length, 0) > SHARE_LIMIT) throw tooLarge();
  return all;
}

export const looksLikePage = (start: string): boolean => /^\W*<(!|html)/i.test(start);

/** True for a share and for an export. */
export const isSessionPage = (bytes: Buffer): boolean =>
  bytes.subarray(0, 500).includes(GENERATOR) && bytes.includes(blockStart('session'));

/** An editor that saves the file may put a byte-order mark before it. */
function checkSeal(file: Buffer): void {
  const bytes = file.subarray(file.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? 3 : 0);
  const start = Math.max(0, bytes.length - 200);
  const seal = /<!-- dx share ([0-9a-f]{64}) -->\s*$/.exec(bytes.toString('latin1', start));
  if (seal?.[1] === checksum([bytes.subarray(0, start + (seal?.index ?? 0))])) return;
  if (seal) throw damaged('it was changed after dx wrote it');
  const isWhole = /<\/html>\s*$/.test(bytes.toString('latin1', start));
  if (!isWhole || bytes.includes(blockStart('share'))) throw damaged('its end is cut off or changed');
  throw refusal(
    isSessionPage(bytes)
      ? 'is an export, which can only be read; ask for a file from dx share'
      : 'is a page that dx share did not write',
  );
}

/** Reads the blocks in the order in which they were written. */
function blockReader(bytes: Buffer): (name: string) => Buffer {
  let position = 0;
  return (name) => {
    const opening = blockStart(name);
    const start = bytes.indexOf(opening, position);
    position = start === -1 ? -1 : bytes.indexOf('<', start + opening.length);
    if (position === -1) throw damaged('a part is missing');
    return bytes.subarray(start + opening.length, position);
  };
}

/** Only a text is parsed: so many bytes of nested lists would take many times their size in memory. */
function contentIn(block: Buffer, as: BufferEncoding): Buffer {
  if (block.length < 2 || block[0] !== 0x22 || block.at(-1) !== 0x22) throw damaged('a part is not text');
  const content = Buffer.alloc(block.length);
  let filled = 0;
  for (const slice of as === 'utf8' ? slicesOf(block.subarray(1, -1)) : [block.subarray(1, -1)]) {
    const value = isUtf8(slice) ? parseJson(`"${slice.toString()}"`) : undefined;
    if (typeof value !== 'string') throw damaged('a part is not text');
    filled += content.write(value, filled, as);
  }
  return content.subarray(0, filled);
}

/** The file is anybody's. This gives a share whose every field has its type, or throws a `DxError`. */
export function parseShare(bytes: Buffer): Share {
  if (bytes.length > SHARE_LIMIT) throw tooLarge();
  checkSeal(bytes);
  const next = blockReader(bytes);
  const first = next('share');
  const value = first.length <= HEADER_LIMIT ? parseJson(first) : undefined;
  if (!v.is(v.object({ version: v.number() }), value)) throw damaged('its description cannot be read');
  if (value.version !== VERSION) throw refusal('was written by a newer dx; upgrade dx');
  const result = v.safeParse(header, value, { abortEarly: true });
  if (!result.success) throw damaged(`its ${v.getDotPath(result.issues[0]) ?? 'description'} is not valid`);
  const files = new Map(
    result.output.files.map((file, index) => [file.path, contentIn(next(`share-${index}`), file.encoding)]),
  );
  if (!files.has(TRANSCRIPT)) throw damaged('it has no transcript');
  return { ...result.output, files, objects: contentIn(next('share-code'), 'base64') };
}
