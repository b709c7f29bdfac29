import { withoutEscapes } from '../system/escapes.js';
import { findSecrets } from './find.js';
import type { Secret } from './rules.js';

export const maskFor = (kind: string): string => `[masked ${kind}]`;

export async function replaceSecrets(text: string, mask: (secret: Secret) => string): Promise<string> {
  let masked = '';
  let position = 0;
  for (const secret of await findSecrets(text)) {
    masked += text.slice(position, secret.start) + mask(secret);
    position = secret.end;
  }
  return masked + text.slice(position);
}

/** The text with each secret replaced by a note of its kind. JSON stays JSON. */
export const maskSecrets = (text: string): Promise<string> =>
  replaceSecrets(text, ({ kind }) => maskFor(kind));

/** Colours can split a secret, as grep's do. A text in which they hide one loses them. */
async function maskText(text: string): Promise<string> {
  const masked = await maskSecrets(text);
  if (!text.includes('\x1b')) return masked;
  const plain = withoutEscapes(text);
  const maskedPlain = await maskSecrets(plain);
  return maskedPlain === plain || maskedPlain === withoutEscapes(masked) ? masked : maskedPlain;
}

/** Some secrets have no shape of their own, and are known by the name in front of them. */
async function maskField(key: string, text: string): Promise<string> {
  const lead = /(secret_?access_?key|_authToken)$/i.test(key) ? `${await maskSecrets(key)}=` : '';
  return (await maskText(lead + text)).slice(lead.length);
}

/** Masks the secrets in every text within a value, in place. Keys too: a tool's input can have any. */
export async function maskWithin(value: object): Promise<void> {
  const fields: [string, unknown][] = Object.entries(value);
  for (const [key, inner] of fields) {
    if (typeof inner === 'object' && inner !== null) await maskWithin(inner);
    const masked = typeof inner === 'string' ? await maskField(key, inner) : inner;
    const maskedKey = key.length < 20 ? key : await maskSecrets(key);
    if (maskedKey !== key) Reflect.deleteProperty(value, key);
    if (maskedKey !== key || masked !== inner) Reflect.set(value, maskedKey, masked);
  }
}
