import { join } from 'node:path';
import { cachePath } from '../cache/folder.js';
import type { Session } from '../store/session.js';
import { namesIn } from '../system/files.js';
import type { Host } from '../system/host.js';
import { identitiesIn, keyPath } from './keys.js';
import { Ledger } from './ledger.js';
import { codecOf } from './target-format.js';

/** The names of a session's files that earlier syncs found on any target. It needs no network. */
export function namesSent(host: Host, { id, names }: Session): Set<string> {
  const caches = namesIn(cachePath(host, 'sync')).map((name) => join(cachePath(host, 'sync'), name));
  const codecs = [undefined, ...identitiesIn(keyPath(host))].map(codecOf);
  const sent = caches.flatMap((cache) =>
    codecs.flatMap((codec) => {
      const sound = new Ledger(join(cache, 'ledger', codec.keyId ?? 'plain')).soundNear(codec.folderOf(id));
      return sound.size > 0 ? names.filter((name) => sound.has(codec.pathOf(id, name))) : [];
    }),
  );
  return new Set(sent);
}
