// The encrypted layout. docs/sync.md describes it; every label and length here is part of format 1.
import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto';
import { isChunkName, SESSION_ID, STORED_NAME } from '../store/format.js';
import type { Codec } from './codec.js';
import { SESSIONS } from './targets/target.js';

const NONCE = 12;
const TAG = 16;

export const ENCRYPTED_PATH = /^sessions\/([\da-f]{2})\/\1[\da-f]{30}\/[\da-f]{32}\.(record|chunk)$/;

const derive = (secret: string | Buffer, label: string): Buffer =>
  Buffer.from(hkdfSync('sha256', secret, '', `dx 1 ${label}`, 32));

/**
 * It follows from the age key and is not drawn at random: two machines that set up one folder before either
 * sees the other's files still agree, and a target cannot hand out a data key of its own choosing.
 */
export const dataKeyOf = (identity: string): Buffer => derive(identity, 'data key');

export function encrypted(dataKey: Buffer): Codec {
  const nameKey = derive(dataKey, 'names');
  const fileKey = derive(dataKey, 'files');
  const hide = (text: string): string =>
    createHmac('sha256', nameKey).update(text).digest('hex').slice(0, 32);
  const folderOf = (id: string): string => {
    const hidden = hide(id);
    return `${SESSIONS}/${hidden.slice(0, 2)}/${hidden}`;
  };
  const nameOf = (id: string, name: string): string =>
    `${hide(`${id}/${name}`)}.${isChunkName(name) ? 'chunk' : 'record'}`;
  const pathOf = (id: string, name: string): string => `${folderOf(id)}/${nameOf(id, name)}`;
  const open = (path: string, sealed: Buffer): Buffer | undefined => {
    try {
      const decipher = createDecipheriv('aes-256-gcm', fileKey, sealed.subarray(0, NONCE), {
        authTagLength: TAG,
      });
      decipher.setAAD(Buffer.from(path)).setAuthTag(sealed.subarray(-TAG));
      const content = decipher.update(sealed.subarray(NONCE, -TAG));
      decipher.final();
      return content;
    } catch {
      return undefined;
    }
  };
  return {
    keyId: derive(dataKey, 'key id').toString('hex', 0, 16),
    folderOf,
    nameOf,
    pathOf,
    kindOf: (path) =>
      ENCRYPTED_PATH.test(path) ? (path.endsWith('.chunk') ? 'chunk' : 'record') : undefined,
    encode({ id, name, bytes }) {
      const nonce = randomBytes(NONCE);
      const cipher = createCipheriv('aes-256-gcm', fileKey, nonce).setAAD(Buffer.from(pathOf(id, name)));
      return Buffer.concat([
        nonce,
        cipher.update(`${id}/${name}\n`),
        cipher.update(bytes),
        cipher.final(),
        cipher.getAuthTag(),
      ]);
    },
    decode(path, sealed) {
      const content = open(path, sealed);
      if (!content) return undefined;
      const end = content.indexOf('\n');
      const [id = '', name = ''] = content.toString('latin1', 0, end).split('/');
      const fits = SESSION_ID.test(id) && STORED_NAME.test(name) && pathOf(id, name) === path;
      return fits ? { id, name, bytes: content.subarray(end + 1) } : undefined;
    },
  };
}
