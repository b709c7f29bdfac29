// A chat's SQLite store: blobs named by their hash, and a root blob that lists the messages among them.
import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from 'node-sqlite3-wasm';
import { DxError, isMissing } from '../../system/errors.js';
import { statIfPresent, withTempFolder } from '../../system/files.js';
import { asObject, asString, type JsonObject, parseJson } from '../../system/json.js';

export interface Chat {
  meta: JsonObject;
  blobs: Map<string, Buffer>;
}

async function withDatabase<T>(path: string, use: (database: Database) => T): Promise<T> {
  const sqlite = (await import('node-sqlite3-wasm')).default;
  const database = new sqlite.Database(path);
  try {
    // This build has no shared memory, and reads a write-ahead log only when it has the file to itself.
    database.exec('pragma locking_mode = exclusive');
    return use(database);
  } finally {
    database.close();
  }
}

const bytesOf = (value: unknown): Buffer =>
  value instanceof Uint8Array ? Buffer.from(value) : Buffer.from(asString(value) ?? '');

function chatIn(database: Database): Chat {
  if (!database.get("select 1 from sqlite_master where name = 'blobs'"))
    return { meta: {}, blobs: new Map() };
  const value = bytesOf(database.get("select value from meta where key = '0'")?.value).toString();
  const rows = database.all('select id, data from blobs order by rowid');
  return {
    meta: asObject(parseJson(value) ?? parseJson(Buffer.from(value, 'hex'))),
    blobs: new Map(rows.map(({ id, data }) => [asString(id) ?? '', bytesOf(data)])),
  };
}

/** Reads a private copy: this SQLite ignores the client's locks, and would fold its log into the file. */
export async function readChat(store: string): Promise<Chat> {
  const stamp = (): string => `${statIfPresent(store)?.size} ${statIfPresent(store)?.mtimeMs}`;
  for (let attempt = 0; attempt < 5; attempt++) {
    const chat = await withTempFolder(async (folder) => {
      const before = stamp();
      const copy = join(folder, 'store.db');
      await copyFile(store, copy);
      await copyFile(`${store}-wal`, `${copy}-wal`).catch((error: unknown) => {
        if (!isMissing(error)) throw error;
      });
      // A checkpoint between the two copies would leave a file and a log that do not belong together.
      return stamp() === before ? withDatabase(copy, chatIn) : undefined;
    });
    if (chat) return chat;
  }
  throw new DxError(`Cursor keeps rewriting ${store}; try again when its turn is over.`);
}

export function createStore(path: string, { meta, blobs }: Chat): Promise<void> {
  return withDatabase(path, (database) => {
    database.exec('begin; create table blobs (id text primary key, data blob)');
    database.exec('create table meta (key text primary key, value text)');
    for (const [id, data] of blobs) database.run('insert into blobs values (?, ?)', [id, data]);
    database.run("insert into meta values ('0', ?)", [Buffer.from(JSON.stringify(meta)).toString('hex')]);
    database.exec('commit');
  });
}

/** In protobuf: field 1, 32 bytes long. */
const REFERENCE = Buffer.from([0x0a, 32]);

/** The ids of the messages, in order. The root starts with them. */
export function messageIds({ meta, blobs }: Chat): string[] {
  const ids: string[] = [];
  let rest = blobs.get(asString(meta.latestRootBlobId) ?? '') ?? Buffer.alloc(0);
  for (; rest.length >= 34 && rest.subarray(0, 2).equals(REFERENCE); rest = rest.subarray(34))
    ids.push(rest.toString('hex', 2, 34));
  return ids;
}

export const rootOf = (ids: string[]): Buffer =>
  Buffer.concat(ids.flatMap((id) => [REFERENCE, Buffer.from(id, 'hex')]));
