import { isChunkName, SESSION_ID, STORED_NAME } from '../store/format.js';
import { shardOf } from '../store/store.js';
import { SESSIONS } from './targets/target.js';

/** A record or chunk, as the store has it. */
export interface SessionFile {
  id: string;
  name: string;
  bytes: Buffer;
}

/** How the store's files are named and wrapped on a target. */
export interface Codec {
  /** Names the key, and reveals nothing of it. Undefined for plain text. */
  keyId: string | undefined;
  folderOf(id: string): string;
  /** What a file is called in its session's folder. */
  nameOf(id: string, name: string): string;
  pathOf(id: string, name: string): string;
  /** Undefined for a path that is not dx's, such as a conflict copy or a file in transit. */
  kindOf(path: string): 'record' | 'chunk' | undefined;
  encode(file: SessionFile): Buffer;
  /** Undefined if the bytes do not belong at that path. Their hash is not yet checked. */
  decode(path: string, bytes: Buffer): SessionFile | undefined;
}

export const plain: Codec = {
  keyId: undefined,
  folderOf: (id) => `${SESSIONS}/${shardOf(id)}/${id}`,
  nameOf: (_id, name) => name,
  pathOf: (id, name) => `${plain.folderOf(id)}/${name}`,
  kindOf(path) {
    const [, , id = '', name = ''] = path.split('/');
    if (!SESSION_ID.test(id) || !STORED_NAME.test(name) || path !== plain.pathOf(id, name)) return undefined;
    return isChunkName(name) ? 'chunk' : 'record';
  },
  encode: ({ bytes }) => bytes,
  decode(path, bytes) {
    const [, , id = '', name = ''] = path.split('/');
    return plain.kindOf(path) && { id, name, bytes };
  },
};
