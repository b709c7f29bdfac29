import { existsSync } from 'node:fs';
import { mkdir, rm, rmdir } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import * as v from 'valibot';
import { readIfPresent, realPath, statIfPresent, writeAtomically } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import { parseJson } from '../../system/json.js';

const edit = v.object({
  /** Relative to the base, so that the repo or the home can be moved. */
  path: v.string(),
  /** What was added, for taking it out of a file that has changed since. */
  kind: v.string(),
  before: v.nullable(v.string()),
  after: v.string(),
  madeFolder: v.boolean(),
});

/** Files are read as Latin-1, which gives every byte back as it was. */
export const readBytewise = (path: string): string | undefined => readIfPresent(path)?.toString('latin1');

export async function writeBytewise(path: string, text: string, mode: number): Promise<void> {
  const kept = statIfPresent(path)?.mode;
  await writeAtomically(realPath(path), Buffer.from(text, 'latin1'), {
    mode: kept ?? mode,
    exactMode: kept !== undefined,
  });
}

/** The user's files that dx changed, with what they held, so that it can put them back. */
export class Edits {
  private readonly edits: v.InferOutput<typeof edit>[];

  constructor(
    private readonly base: string,
    private readonly journal = join(base, 'dx', 'edits.json'),
  ) {
    this.edits = v.parse(v.fallback(v.array(edit), []), parseJson(readIfPresent(this.journal)));
  }

  async write(path: string, text: string, kind: string, mode = 0o644): Promise<void> {
    const current = readBytewise(path);
    if (current === text) return;
    const name = relative(this.base, path);
    const earlier = this.edits.find((each) => each.path === name);
    const after = sha256(text);
    if (!earlier)
      this.edits.push({
        path: name,
        kind,
        before: current ?? null,
        after,
        madeFolder: !existsSync(dirname(path)),
      });
    else if (current === undefined) Object.assign(earlier, { before: null, after });
    // If the user has changed the file since, the first copy is no longer the one to go back to.
    else earlier.after = earlier.after === sha256(current ?? '') ? after : '';
    await writeAtomically(this.journal, JSON.stringify(this.edits));
    await mkdir(dirname(path), { recursive: true });
    await writeBytewise(path, text, mode);
  }

  /** Restores each file byte for byte. One that has changed since keeps those changes, and loses `without`. */
  async undo(without: (text: string, kind: string) => Promise<string>): Promise<void> {
    for (const { path: name, kind, before, after, madeFolder } of this.edits.toReversed()) {
      const path = resolve(this.base, name);
      const current = readBytewise(path);
      if (current === undefined) continue;
      const text = sha256(current) === after ? before : await without(current, kind);
      if (text === null || (text === '' && before === null)) await rm(path);
      else if (text !== current) await writeBytewise(path, text, 0o644);
      // It fails, rightly, if anything else has been put there.
      if (madeFolder) await rmdir(dirname(path)).catch(() => {});
    }
  }
}
