// Moves commits between a mirror and its remote, with the user's own git credentials.
import { rm, writeFile } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from 'shlex';
import { readIfPresent, statIfPresent } from '../system/files.js';
import type { Mirror } from './mirror.js';
import { Git } from './run.js';

/** Git holds a ref's lock for an instant. */
const ABANDONED_MS = 3000;

export class Transport {
  /** Set when the remote is a folder of this machine. */
  private readonly local: Git | undefined;

  constructor(
    private readonly mirror: Mirror,
    private readonly url: string,
  ) {
    this.local = isAbsolute(url) ? new Git(mirror.git.host, url, { GIT_DIR: url }) : undefined;
  }

  /** Makes the mirror's branches the remote's, and returns them. */
  async fetch(): Promise<Map<string, string>> {
    const { git } = this.mirror;
    await this.mirror.close();
    const before = this.mirror.branches();
    const options = ['--quiet', '--prune', '--no-tags', '--no-recurse-submodules'];
    await git.text(['fetch', ...options, '--', this.url, '+refs/heads/*:refs/heads/*']);
    const after = this.mirror.branches();
    for (const [branch, old] of before) {
      const tip = after.get(branch);
      if (tip === old || (tip && (await git.attempt(['merge-base', '--is-ancestor', old, tip])) === ''))
        continue;
      // History was rewritten to be rid of something, so it goes here too.
      await git.text(['gc', '--quiet']);
    }
    return after;
  }

  /** Fails unless the branch is still at `expected`. */
  async push(
    branch: string,
    commit: string,
    expected: string | undefined,
    git = this.mirror.git,
  ): Promise<void> {
    const ref = `refs/heads/${branch}`;
    const options = ['--quiet', '--no-verify', `--force-with-lease=${ref}:${expected ?? ''}`];
    if (this.local)
      options.push(`--receive-pack=git ${(await this.ownHooks()).map(quote).join(' ')} receive-pack`);
    await git.text(['push', ...options, '--', this.url, `${commit}:${ref}`]);
    await this.mirror.setBranch(branch, commit);
  }

  /** Like `push`, for a commit that replaces the history. A remote on this disk then loses the old objects too. */
  async replace(branch: string, commit: string, expected: string | undefined): Promise<void> {
    // A push that can follow this one is younger than the cut-off, so none of its objects is pruned.
    const cutoff = Math.floor(Date.now() / 1000);
    if (this.local) await sleep(1050);
    // A commit without a parent is sent with all its files, though the remote has them. Only from a shallow repo does
    // git leave those out, and an empty list makes this one shallow. With no deltas, nothing dropped serves as a base.
    const shallow = join(this.mirror.gitdir, 'shallow-nowhere');
    await writeFile(shallow, '');
    await this.push(
      branch,
      commit,
      expected,
      this.mirror.git.with({ GIT_SHALLOW_FILE: shallow }, ['-c', 'pack.window=0']),
    );
    await this.mirror.close();
    await this.mirror.git.text(['gc', '--quiet']);
    await this.local?.attempt([
      ...(await this.ownHooks()),
      '-c',
      'gc.packRefs=false',
      'gc',
      '--quiet',
      `--prune=@${cutoff} +0000`,
    ]);
  }

  /** The branch that a clone of the empty remote would check out, where that can be known. */
  firstBranch(): string {
    const head = this.local && readIfPresent(join(this.url, 'HEAD'))?.toString();
    return /^ref: refs\/heads\/(\w[\w-]*)\s*$/.exec(head ?? '')?.[1] ?? 'main';
  }

  /** Removes the locks that a push left in a remote on this disk when it was killed. */
  async clearAbandonedLocks(branch: string): Promise<void> {
    const locks = this.local
      ? [`refs/heads/${branch}.lock`, 'HEAD.lock'].map((name) => join(this.url, name))
      : [];
    const times = locks.map((lock) => statIfPresent(lock)?.mtimeMs);
    const stands = (lock: string, index: number): boolean =>
      !!times[index] && statIfPresent(lock)?.mtimeMs === times[index];
    for (let waited = 0; waited < ABANDONED_MS && locks.some(stands); waited += 50) await sleep(50);
    for (const lock of locks.filter(stands)) await rm(lock, { force: true });
  }

  /** For a repo on this disk, git would run the user's global hooks as if they were that repo's. */
  private async ownHooks(): Promise<string[]> {
    return ['-c', 'core.hooksPath=hooks', ...(await this.mirror.git.hookSwitches())];
  }
}
