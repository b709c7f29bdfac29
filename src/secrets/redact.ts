// Masks for a copy that an agent will resume. Lengths are kept, since some agents hold offsets into their files.
import { isObject, parseJson } from '../system/json.js';
import { findSecrets } from './find.js';
import { maskFor, replaceSecrets } from './mask.js';
import type { Secret } from './rules.js';

/** The fields in which the models' makers sign a block. They reject one that was altered. */
const SIGNATURE = /^((thought_?|reasoning_?)?(signature|encrypted_?content)|reasoningOpaque)$/i;

export function sameLengthMask({ kind, start, end }: Secret): string {
  const mask = maskFor(kind);
  return (mask.length <= end - start ? mask : '').padEnd(end - start, '*');
}

const isSigned = (value: unknown): boolean =>
  isObject(value) &&
  Object.entries(value).some(
    ([key, field]) => SIGNATURE.test(key) && typeof field === 'string' && field !== '',
  );

/** True if the value cannot stay: it is signed and holds a secret, or it is the object around such a block. */
async function prune(value: unknown): Promise<boolean> {
  if (isSigned(value)) return (await findSecrets(JSON.stringify(value))).length > 0;
  if (Array.isArray(value)) {
    for (let index = value.length - 1; index >= 0; index--)
      if (await prune(value[index])) value.splice(index, 1);
  } else if (isObject(value)) for (const field of Object.values(value)) if (await prune(field)) return true;
  return false;
}

/** One JSON line, or a JSON file. A line that is nothing but a signed block with a secret becomes blank. */
export async function redactJson(bytes: Buffer): Promise<Buffer> {
  if ((await findSecrets(bytes.toString('latin1'))).length === 0) return bytes;
  const record = parseJson(bytes);
  const before = JSON.stringify(record);
  const after = (await prune(record)) ? '' : JSON.stringify(record);
  const kept = Buffer.from(after === before ? bytes : after);
  const text = await replaceSecrets(kept.toString('latin1'), sameLengthMask);
  return Buffer.from(text.padEnd(bytes.length), 'latin1');
}

/** Any other file. `secrets` are its own, in order. */
export async function* redactStream(
  blocks: AsyncIterable<Buffer>,
  secrets: Secret[],
): AsyncGenerator<Buffer> {
  let position = 0;
  for await (const block of blocks) {
    const copy = Buffer.from(block);
    for (const secret of secrets) {
      const at = secret.start - position;
      if (at < copy.length && secret.end > position)
        copy.write(sameLengthMask(secret).slice(Math.max(0, -at)), Math.max(0, at), 'latin1');
    }
    position += copy.length;
    yield copy;
  }
}
