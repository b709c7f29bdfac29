// Masks what leaves in a share, also where colours, base64 or an archive hide it. A mask is as long as its secret.
import { constants, gunzipSync, inflateRawSync } from 'node:zlib';
import { findSecrets } from '../secrets/find.js';
import { maskFor, maskWithin, replaceSecrets } from '../secrets/mask.js';
import { redactJson, sameLengthMask } from '../secrets/redact.js';
import { withoutEscapes } from '../system/escapes.js';
import { asObject, parseJson } from '../system/json.js';

/** A run, wrapped or plain. The letter of an escape before it is no part of it. */
const BASE64 =
  /(?<=^|[^A-Za-z\d+/\\]|\\[nrt])(?=[A-Za-z\d+/]{27})(?:[A-Za-z\d+/]{60,76}(?:\\n|\n)){0,999}[A-Za-z\d+/]*/g;
const DEEPEST = 3;
const UNPACKED_LIMIT = 64 * 2 ** 20;
const ZIP_ENTRY = Buffer.from('PK\x03\x04');

function attempt(unpack: typeof gunzipSync, bytes: Buffer): Buffer[] {
  try {
    return [unpack(bytes, { maxOutputLength: UNPACKED_LIMIT, finishFlush: constants.Z_SYNC_FLUSH })];
  } catch {
    return [];
  }
}

/** What a gzip or zip file holds. */
function* unpacked(bytes: Buffer): Generator<Buffer> {
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) yield* attempt(gunzipSync, bytes);
  if (!bytes.subarray(0, 4).equals(ZIP_ENTRY)) return;
  for (let at = 0; at !== -1 && at + 30 < bytes.length; at = bytes.indexOf(ZIP_ENTRY, at + 4)) {
    const start = at + 30 + bytes.readUInt16LE(at + 26) + bytes.readUInt16LE(at + 28);
    yield* attempt(inflateRawSync, bytes.subarray(start));
  }
}

export class Masker {
  /** The kind of each secret, by its value. */
  readonly found = new Map<string, string>();

  /** Any file. An archive with a secret in it loses all its content. */
  async bytes(bytes: Buffer, depth = 0): Promise<Buffer> {
    for (const inner of depth < DEEPEST ? unpacked(bytes) : []) {
      if ((await this.bytes(inner, depth + 1)).equals(inner)) continue;
      return Buffer.from(maskFor('archive').padEnd(bytes.length, '*'));
    }
    const masked = await this.plain(bytes.toString('latin1'));
    const colourless = withoutEscapes(masked);
    const again = colourless === masked ? masked : await this.plain(colourless);
    return Buffer.from(await this.encoded(again === colourless ? masked : again, depth), 'latin1');
  }

  async text(text: string): Promise<string> {
    return (await this.bytes(Buffer.from(text))).toString();
  }

  /** One record. It is blank if it was nothing but a signed block with a secret. */
  async json(line: Buffer): Promise<Buffer> {
    let masked = (await this.note(line.toString('latin1'))) ? await redactJson(line) : line;
    if (masked.includes('\\u001b')) {
      const record = asObject(parseJson(masked));
      await this.note(withoutEscapes(masked.toString('latin1').replaceAll('\\u001b', '\x1b')));
      await maskWithin(record);
      masked = Buffer.from(JSON.stringify(record));
    }
    return Buffer.from(await this.encoded(masked.toString('latin1'), 0), 'latin1');
  }

  /** True if it has any. */
  private async note(text: string): Promise<boolean> {
    const secrets = await findSecrets(text);
    for (const { kind, start, end } of secrets) this.found.set(text.slice(start, end), kind);
    return secrets.length > 0;
  }

  private plain(text: string): Promise<string> {
    return replaceSecrets(text, (secret) => {
      this.found.set(text.slice(secret.start, secret.end), secret.kind);
      return sameLengthMask(secret);
    });
  }

  private async encoded(text: string, depth: number): Promise<string> {
    let masked = '';
    let position = 0;
    for (const { 0: run, index } of depth < DEEPEST ? text.matchAll(BASE64) : []) {
      const decoded = Buffer.from(run.replaceAll('\\n', ''), 'base64');
      const clean = await this.bytes(decoded, depth + 1);
      if (clean.equals(decoded)) continue;
      const digits = clean.toString('base64').replaceAll('=', '');
      let next = 0;
      masked += text.slice(position, index);
      masked += run.replace(/(\\n|\n)|./g, (_digit, end?: string) => end ?? digits[next++] ?? 'A');
      position = index + run.length;
    }
    return masked + text.slice(position);
  }
}
