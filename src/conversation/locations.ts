import type { EventSource } from './events.js';

/** `path` below `folder`, on whichever platform both were written. */
function below(folder: string | undefined, path: string): string | undefined {
  const isBelow = folder && path.startsWith(folder) && /^([\\/]|$)/.test(path.slice(folder.length));
  return isBelow ? path.slice(folder.length + 1) || '.' : undefined;
}

/** Follows the folder and branch in which an agent works. */
export class LocationTracker {
  private cwd: string | undefined;
  private branch: string | undefined;

  /** Paths are shown relative to `root`: the folder it started in, until it leaves that. */
  constructor(public root?: string) {}

  /** Returns what changed. */
  moveTo({
    cwd = this.cwd,
    branch = this.branch,
  }: EventSource): { topic: 'folder' | 'branch'; text: string }[] {
    const moves: ReturnType<LocationTracker['moveTo']> = [];
    if (cwd && this.cwd && cwd !== this.cwd) moves.push({ topic: 'folder', text: cwd });
    if (branch && this.branch && branch !== this.branch) moves.push({ topic: 'branch', text: branch });
    if (cwd && cwd !== this.cwd && below(this.root, cwd) === undefined) this.root = cwd;
    this.cwd = cwd;
    this.branch = branch;
    return moves;
  }
}

export const shortPath = (root: string | undefined, path: string): string => below(root, path) ?? path;
