// A chat as files: its messages in order as the transcript, every other blob, and its metadata.
import { createReadStream } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { realPath, statIfPresent, withTempFolder, writeAtomically } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, isObject, type JsonObject, parseJson } from '../../system/json.js';
import type { LocalFiles, LocalSession, Placement, Restored } from '../agent.js';
import { jsonLine, recordsIn } from '../json-lines.js';
import { cardOf, cardPath, storePath } from './chats.js';
import { readEditor } from './editor.js';
import { type Chat, createStore, messageIds, readChat, rootOf } from './store.js';

const BLOBS = 'blobs.jsonl';
const META = 'meta.json';

export const isFromEditor = (side: { path: string }[]): boolean => side.every(({ path }) => path !== META);

/** Bytes are written as Latin-1 text, not base64, so that the scan for secrets can read them. */
function lineOf(id: string, data: Buffer): string {
  const message = parseJson(data);
  if (!isObject(message)) return jsonLine({ id, bytes: data.toString('latin1') });
  const isExact = data.equals(Buffer.from(JSON.stringify(message)));
  return jsonLine({ id, message, bytes: isExact ? undefined : data.toString('latin1') });
}

const blobOf = ({ id, message, bytes }: JsonObject): [string, Buffer] => [
  asString(id) ?? '',
  typeof bytes === 'string' ? Buffer.from(bytes, 'latin1') : Buffer.from(JSON.stringify(message ?? {})),
];

export async function read<T>(
  _host: Host,
  session: LocalSession,
  use: (files: LocalFiles) => Promise<T>,
): Promise<T> {
  const { location } = session;
  if (!location.endsWith('.db')) return readEditor(session, use);
  const chat = await readChat(location);
  const ids = messageIds(chat);
  const listed = new Set(ids);
  const lines = (some: string[]): string[] =>
    some.flatMap((id) => {
      const data = chat.blobs.get(id);
      return data ? [lineOf(id, data)] : [];
    });
  const { blobEncryptionKey: _secret, ...meta } = chat.meta;
  return withTempFolder(async (folder) => {
    const transcript = join(folder, 'messages.jsonl');
    await writeFile(transcript, lines(ids));
    await writeFile(join(folder, BLOBS), lines([...chat.blobs.keys()].filter((id) => !listed.has(id))));
    await writeFile(join(folder, META), jsonLine({ meta, card: cardOf(location) }));
    return use({ transcript, side: new Map([BLOBS, META].map((name) => [name, join(folder, name)])) });
  });
}

async function savedChat({ transcript, side }: Restored, meta: JsonObject): Promise<Chat> {
  const blobs = new Map<string, Buffer>();
  const ids: string[] = [];
  for await (const line of recordsIn(side.find(({ path }) => path === BLOBS))) blobs.set(...blobOf(line));
  for await (const line of recordsIn(transcript)) {
    blobs.set(...blobOf(line));
    ids.push(asString(line.id) ?? '');
  }
  if (messageIds({ meta, blobs }).join() === ids.join()) return { meta, blobs };
  // The transcript was cut, and the saved root lists what came later.
  const root = rootOf(ids);
  return { meta: { ...meta, latestRootBlobId: sha256(root) }, blobs: blobs.set(sha256(root), root) };
}

export async function restore(host: Host, placement: Placement, saved: Restored): Promise<void> {
  if (saved.inPlace || isFromEditor(saved.side)) return;
  const store = storePath(host, placement);
  const file = saved.side.find(({ path }) => path === META);
  const about = asObject(file && parseJson(await buffer(file.read())));
  // Whether tools run unasked is in there too, and stays behind.
  const { latestRootBlobId, name, createdAt, lastUsedModel } = asObject(about.meta);
  const blobEncryptionKey = statIfPresent(store) && (await readChat(store)).meta.blobEncryptionKey;
  const meta = { agentId: placement.id, latestRootBlobId, name, createdAt, lastUsedModel, blobEncryptionKey };
  const chat = await savedChat(saved, { ...meta, mode: 'default' });
  const { schemaVersion, createdAtMs, hasConversation, title } = asObject(about.card);
  const card = { schemaVersion, createdAtMs, hasConversation, title, updatedAtMs: host.now().getTime() };
  await writeAtomically(cardPath(store), JSON.stringify({ ...card, cwd: realPath(placement.cwd) }));
  await withTempFolder(async (folder) => {
    await createStore(join(folder, 'store.db'), chat);
    await writeAtomically(store, createReadStream(join(folder, 'store.db')), {
      // SQLite would apply the old file's log to the new one.
      async beforeRename() {
        for (const suffix of ['-wal', '-shm']) await rm(store + suffix, { force: true });
      },
    });
  });
}
