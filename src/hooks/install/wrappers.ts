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
  SIBLING_FOLDER,
  withBlock,
  withoutBlock,
} from './scripts.js';

const MOVED = 'hooks.before-dx';

const isThere = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** A script that runs dx, if it is one of dx's hooks, and then the hook at `previous`, a shell word. */
export function wrapperScript(name: string, previous: string): string {
  const script = `#!/bin/sh\n# Written by "dx enable"; "dx disable" removes it.\nprevious=${previous}\n[ ! -x "$previous" ] || exec "$previous" "$@"\n`;
  const hook = GIT_HOOKS.find((each) => each === name);
  return hook ? withBlock(script, hookLines(hook, SIBLING_FOLDER)) : script;
}

const wrapperFor = (hook: GitHook): string => wrapperScript(hook, `"\${0%/*}/../${MOVED}/${hook}"`);

export async function wrapHook(commonDir: string, hook: GitHook): Promise<void> {
  const hooks = join(commonDir, 'hooks');
  const moved = join(commonDir, MOVED);
  const path = join(hooks, hook);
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
