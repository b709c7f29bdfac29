// This machine's age keys, and whether it is set up for encryption.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { decodeSettings } from '../settings/parse.js';
import { DxError } from '../system/errors.js';
import { readIfPresent, statIfPresent, writeAtomically } from '../system/files.js';
import type { Host } from '../system/host.js';
import { syncPath } from './choices.js';
import { dataKeyOf } from './cipher.js';

export const keyPath = (host: Host): string => syncPath(host, 'key.txt');

/** For every target, or for one. A file of its own, so that a lost key is an error and never a return to plain text. */
const flagPath = (host: Host, targetId?: string): string =>
  syncPath(host, targetId ? `encrypt-${targetId}` : 'encrypt');

export const mustEncrypt = (host: Host, targetId: string): boolean =>
  existsSync(flagPath(host)) || existsSync(flagPath(host, targetId));

/** Rules out plain text for one target, or else for all. */
export async function requireEncryption(host: Host, targetId?: string): Promise<void> {
  await writeAtomically(flagPath(host, targetId), 'While this file exists, dx refuses plain text.\n');
}

export async function allowPlainText(host: Host, targetId: string): Promise<void> {
  for (const path of [flagPath(host), flagPath(host, targetId)]) await rm(path, { force: true });
}

/** The keys in an age identity file. The first is the one for a new target. */
export function identitiesIn(path: string): string[] {
  const bytes = statIfPresent(path)?.isDirectory() ? undefined : readIfPresent(path);
  return (bytes && decodeSettings(bytes)?.match(/^AGE-SECRET-KEY-(?:PQ-)?1[A-Z\d]+/gm)) ?? [];
}

export async function newIdentity(): Promise<string> {
  return (await import('age-encryption')).generateIdentity();
}

/** A key has a checksum. */
export async function isSoundKey(identity: string): Promise<boolean> {
  return !!(await (await import('age-encryption')).identityToRecipient(identity).catch(() => {}));
}

/** The keys of a file that the user named. */
export async function readKeyFile(path: string): Promise<string[]> {
  const identities = identitiesIn(path);
  if (identities.length > 0 && (await Promise.all(identities.map(isSoundKey))).every(Boolean))
    return identities;
  throw new DxError(
    `${path} ${existsSync(path) ? 'holds no sound age key' : 'does not exist'}; copy ~/.dx/sync/key.txt from a machine that syncs.`,
  );
}

/** Puts a key first. The older ones stay, since a target may have no other way in. */
export async function saveIdentity(host: Host, identity: string): Promise<void> {
  const all = new Set([identity, ...identitiesIn(keyPath(host))]);
  await writeAtomically(
    keyPath(host),
    `# The key to your dx sessions. Keep a copy somewhere safe.\n${[...all].join('\n')}\n`,
  );
}

/** The data key as an age file, so that the sessions can be recovered with stock tools. */
export async function wrapDataKey(identity: string): Promise<Buffer> {
  const { Encrypter, identityToRecipient } = await import('age-encryption');
  const encrypter = new Encrypter();
  encrypter.addRecipient(await identityToRecipient(identity));
  return Buffer.from(await encrypter.encrypt(dataKeyOf(identity)));
}
