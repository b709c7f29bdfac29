// `dx-remote.json`: a target's format, and which key, if any, it is encrypted with.
import { FORMAT_VERSION } from '../store/format.js';
import { DxError } from '../system/errors.js';
import { asNumber, asObject, asString, parseJson } from '../system/json.js';
import { dataKeyOf, encrypted, ENCRYPTED_PATH } from './cipher.js';
import { type Codec, plain } from './codec.js';
import { wrapDataKey } from './keys.js';
import type { TargetSpec } from './targets/spec.js';
import { FORMAT_FILE, type Target, type View, WRAPPED_KEY } from './targets/target.js';

export interface Inspection {
  holds: 'nothing' | 'plain' | 'encrypted';
  /** The key that opens it, among those that were tried. */
  identity?: string;
  /** False if the next push should write the marker. */
  hasFormatFile: boolean;
}

export const codecOf = (identity: string | undefined): Codec =>
  identity ? encrypted(dataKeyOf(identity)) : plain;

export async function formatFiles(identity: string | undefined): Promise<[string, Buffer][]> {
  const marker = Buffer.from(`${JSON.stringify({ format: FORMAT_VERSION, key: codecOf(identity).keyId })}\n`);
  return identity
    ? [
        [FORMAT_FILE, marker],
        [WRAPPED_KEY, await wrapDataKey(identity)],
      ]
    : [[FORMAT_FILE, marker]];
}

/** The marker is damaged, or has yet to arrive, so the files must speak for themselves. */
async function inspectFiles(storage: Target, view: View, identities: string[]): Promise<Inspection> {
  const paths: string[] = [];
  for (const shard of view.shards.keys())
    if (paths.length < 16) paths.push(...(await view.list(shard)).keys());
  const samples = paths.filter((path) => ENCRYPTED_PATH.test(path)).slice(0, 16);
  if (samples.length === 0) {
    const holds = view.top.has(WRAPPED_KEY)
      ? 'encrypted'
      : paths.some((path) => plain.kindOf(path))
        ? 'plain'
        : 'nothing';
    return { holds, identity: holds === 'encrypted' ? identities[0] : undefined, hasFormatFile: false };
  }
  return storage.reading(samples, async (read) => {
    for (const path of samples) {
      const bytes = await read(path);
      const identity = bytes && identities.find((each) => codecOf(each).decode(path, bytes));
      if (identity) return { holds: 'encrypted', identity, hasFormatFile: false };
    }
    return { holds: 'encrypted', hasFormatFile: false };
  });
}

export async function inspectTarget(
  spec: TargetSpec,
  storage: Target,
  view: View,
  identities: string[],
): Promise<Inspection> {
  const bytes = view.top.has(FORMAT_FILE)
    ? await storage.reading([FORMAT_FILE], (read) => read(FORMAT_FILE))
    : undefined;
  const marker = asObject(parseJson(bytes));
  const format = asNumber(marker.format) ?? 0;
  const key = asString(marker.key);
  if (format > FORMAT_VERSION)
    throw new DxError(
      `${spec.label} has format ${format}, and this dx reads format ${FORMAT_VERSION}; upgrade dx.`,
    );
  if (format !== FORMAT_VERSION) return inspectFiles(storage, view, identities);
  if (key === undefined) return { holds: 'plain', hasFormatFile: true };
  const identity = identities.find((each) => codecOf(each).keyId === key);
  return { holds: 'encrypted', identity, hasFormatFile: view.top.has(WRAPPED_KEY) };
}
