// An agent's memory folder on this machine, and what dx last saw in it.
import { lstatSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { hash } from '../../store/fields.js';
import { CHUNK_SIZE } from '../../store/format.js';
import { filesBelow, readIfPresent, writeAtomically } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import { parseJson } from '../../system/json.js';
import { isContainedPath } from '../../system/paths.js';

const seenFile = v.object({ path: v.string(), hash: v.nullable(hash), versions: v.array(hash) });
const seen = v.object({ keys: v.array(v.string()), files: v.array(seenFile) });

/** A file as it was last saved or placed: its content's hash, or null if deleted, and the versions that it stood for. */
export type SeenFile = v.InferOutput<typeof seenFile>;

const isCarried = (path: string): boolean =>
  path.endsWith('.md') && isContainedPath(path) && !/(^|\/)\.|:/.test(path);

export class MemoryFolder {
  /** It lies in the agent's folder, so that if that is wiped, the files count as not yet here and not as deleted. */
  readonly seenPath: string;

  constructor(readonly path: string) {
    this.seenPath = join(dirname(path), '.dx-memory.json');
  }

  /** Undefined until dx has carried this folder. `keys` are those of the repo that it was carried for. */
  seen(): v.InferOutput<typeof seen> | undefined {
    const result = v.safeParse(seen, parseJson(readIfPresent(this.seenPath)));
    return result.success ? result.output : undefined;
  }

  noteSeen(keys: string[], files: SeenFile[]): Promise<void> {
    return writeAtomically(this.seenPath, JSON.stringify({ keys, files }));
  }

  paths(): string[] {
    return filesBelow(this.path).filter(isCarried);
  }

  /** Null if there is no file. Undefined for what dx neither saves nor replaces, such as a link or a huge file. */
  read(path: string): Buffer | null | undefined {
    if (!isCarried(path)) return undefined;
    const parts = path.split('/');
    for (let depth = 1; depth <= parts.length; depth++) {
      const stats = lstatSync(join(this.path, ...parts.slice(0, depth)), { throwIfNoEntry: false });
      if (!stats) return null;
      if (depth < parts.length ? !stats.isDirectory() : !stats.isFile() || stats.size > CHUNK_SIZE)
        return undefined;
    }
    return readIfPresent(join(this.path, path)) ?? null;
  }

  hashOf(path: string): string | null | undefined {
    const content = this.read(path);
    return content && sha256(content);
  }

  async put(path: string, content: Buffer | null): Promise<void> {
    if (content) await writeAtomically(join(this.path, path), content);
    else await rm(join(this.path, path), { force: true });
  }
}
