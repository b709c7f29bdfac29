// Hooks in the git folder's own `hooks/`. One that is already there moves to a folder beside it, where its
// name, its depth and (through links) its neighbours are the same, since scripts depend on all three.
import { lstatSync } from 'node:fs';
import { cp, mkdir, rename, rm, rmdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { namesIn, statIfPresent, writeAtomically } from '../../system/files.js';
import { readBytewise } from './edits.js';
import {
  GIT_HOOKS,
  type GitHook,
  hasBlock,
  hookLines,
  isPreCommit,
  SIBLING_FOLDER,
  withBlock,
  withoutBlock,
} from './scripts.js';

const MOVED = 'hooks.before-dx';

const isThere = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** A script that runs dx, and then the hook that was there before. */
function wrapperFor(hook: GitHook): string {
  const previous = `"\${0%/*}/../${MOVED}/${hook}"`;
  const script = `#!/bin/sh\n# Written by "dx enable"; "dx disable" removes it.\nprevious=${previous}\n[ ! -x "$previous" ] || exec "$previous" "$@"\n`;
  return withBlock(script, hookLines(hook, SIBLING_FOLDER));
}

/** `path` is the hook itself, or the file to which its manager passes the call on. */
export async function wrapHook(commonDir: string, hook: GitHook, path: string): Promise<void> {
  const hooks = join(commonDir, 'hooks');
  const moved = join(commonDir, MOVED);
  // An earlier dx moved pre-commit's own script, which refuses to run from under itself.
  if (isPreCommit(readBytewise(join(moved, hook))) && path !== join(hooks, hook)) await rm(join(moved, hook));
  if (hasBlock(readBytewise(path) ?? '')) return;
  if (isThere(path)) {
    await mkdir(moved, { recursive: true });
    // A hook that was moved earlier, and then displaced along with dx's.
    if (isThere(join(moved, hook))) await rename(join(moved, hook), `${path}.before-dx`);
    await rename(path, join(moved, hook));
    const neighbours = namesIn(hooks).filter(
      (name) => !name.endsWith('.sample') && !GIT_HOOKS.some((each) => each === name),
    );
    for (const name of neighbours.filter((each) => !isThere(join(moved, each)))) {
      // Windows lets few users make symlinks.
      await symlink(join('..', 'hooks', name), join(moved, name)).catch(() =>
        cp(join(hooks, name), join(moved, name), { recursive: true }),
      );
    }
  }
  await mkdir(hooks, { recursive: true });
  await writeAtomically(path, wrapperFor(hook), { mode: 0o755 });
}

export async function unwrapHooks(commonDir: string): Promise<void> {
  const hooks = join(commonDir, 'hooks');
  const moved = join(commonDir, MOVED);
  for (const hook of GIT_HOOKS) {
    // lefthook and pre-commit rename the hook that they find.
    const places = ['', '.old', '.legacy'].map((suffix) => join(hooks, hook + suffix));
    const ours = places.filter((path) => readBytewise(path) === wrapperFor(hook));
    for (const path of ours) await rm(path);
    const path = join(hooks, hook);
    const text = readBytewise(join(hooks, hook)) ?? '';
    const wasEdited = text.includes(MOVED);
    if (isPreCommit(text) && isPreCommit(readBytewise(join(moved, hook)))) await rm(join(moved, hook));
    if (wasEdited)
      await writeAtomically(path, Buffer.from(withoutBlock(text), 'latin1'), {
        mode: statIfPresent(path)?.mode,
      });
    else if (isThere(join(moved, hook)))
      await rename(join(moved, hook), isThere(path) ? (ours[0] ?? `${path}.before-dx`) : path);
  }
  // An edited wrapper stays, and still runs the hook that was moved.
  if (GIT_HOOKS.some((hook) => isThere(join(moved, hook)))) return;
  for (const name of namesIn(moved)) {
    if (isThere(join(hooks, name)) || lstatSync(join(moved, name)).isSymbolicLink())
      await rm(join(moved, name), { recursive: true });
  }
  await rmdir(moved).catch(() => {});
}
