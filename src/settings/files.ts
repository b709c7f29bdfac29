import { join } from 'node:path';
import { type Checkout, isTracked } from '../git/checkout.js';
import { DxError } from '../system/errors.js';
import { readIfPresent, realPath, statIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { decodeSettings, parseSettings, settingsLines } from './parse.js';

const SIZE_LIMIT = 2 ** 20;

export const configPath = (host: Host): string => join(host.dxHome, 'config');
export const repoSettingsPath = (checkout: Checkout): string => join(checkout.root, '.dx');

/** Undefined if there is no such file. In a repo at the home folder, `.dx` is a folder: the store. */
export function readSettingsFile(path: string): string | undefined {
  const stats = statIfPresent(path);
  if (!stats?.isFile()) return undefined;
  if (stats.size > SIZE_LIMIT)
    throw new DxError(`${path} is over 1 MiB, too large for a settings file; shorten or remove it.`);
  const text = decodeSettings(readIfPresent(path) ?? Buffer.alloc(0));
  if (text === undefined) throw new DxError(`${path} is neither UTF-8 nor UTF-16 text; save it as UTF-8.`);
  return text;
}

/** Sets one key in `~/.dx/config`, or with `adding` gives it one more line. The other lines stay. */
export async function saveConfig(
  host: Host,
  key: string,
  value: string,
  { adding = false } = {},
): Promise<void> {
  const line = [value, `"${value}"`, `'${value}'`]
    .map((written) => `${key}=${written}`)
    .find((each) => parseSettings(each).entries[0]?.value === value);
  if (!line)
    throw new DxError(
      `The value for ${key} cannot be written as one line of ${configPath(host)}; choose another.`,
    );
  const text = readSettingsFile(configPath(host)) ?? '';
  const old = new Set(
    parseSettings(text).entries.flatMap((entry) => (entry.key === key && !adding ? [entry.line] : [])),
  );
  const kept = settingsLines(text).filter((_, index) => !old.has(index + 1));
  await writeAtomically(realPath(configPath(host)), `${kept.join('\n').trimEnd()}\n${line}\n`.trimStart());
}

const trustPath = (host: Host, checkout: Checkout): string =>
  join(host.dxHome, 'trusted', sha256(checkout.commonDir));

export async function trustSettings(host: Host, checkout: Checkout, text: string): Promise<void> {
  await writeAtomically(trustPath(host, checkout), sha256(text));
}

/** A `.dx` that git tracks may have been written by anyone. */
export async function isTrusted(host: Host, checkout: Checkout, text: string): Promise<boolean> {
  return (
    readIfPresent(trustPath(host, checkout))?.toString() === sha256(text) ||
    !(await isTracked(checkout, '.dx'))
  );
}
