// What `dx why` and `dx blame` were asked about.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { LineRange } from '../git/blame.js';
import { type Commit, findCommit, listCommits } from '../git/commits.js';
import type { Context } from '../sessions/context.js';
import { DxError, UsageError } from '../system/errors.js';
import { isFolder, realPath } from '../system/files.js';
import { relativeInside } from '../system/paths.js';
import { oneLine } from '../system/text.js';

export interface FileTarget {
  kind: 'file';
  /** From the repo's root. */
  path: string;
  range: LineRange | undefined;
}

export type Target =
  | FileTarget
  | { kind: 'commit' | 'range'; commits: Commit[] }
  /** The start of a hash that this repo lacks, and that a link may still name. */
  | { kind: 'hash'; sha: string };

export async function fileTarget(
  ctx: Context,
  name: string,
  range: LineRange | undefined,
): Promise<FileTarget> {
  const { root } = await ctx.requireCheckout();
  const whole = resolve(ctx.host.cwd, name);
  const path = relativeInside(root, realPath(whole));
  if (!existsSync(whole)) throw new DxError(`There is no file ${oneLine(name)} here; check its path.`);
  if (isFolder(whole)) throw new DxError(`${oneLine(name)} is a folder; name one of its files.`);
  if (!path)
    throw new DxError(`${oneLine(name)} is not a file of this repo; run dx in the repo that holds it.`);
  if (range?.includes(0)) throw new UsageError('Lines are numbered from 1.');
  return { kind: 'file', path, range: range && [Math.min(...range), Math.max(...range)] };
}

async function rangeTarget(ctx: Context, from: string, dots: string, to: string): Promise<Target> {
  const { git } = await ctx.requireCheckout();
  const ends = await Promise.all(
    [from, to].map(async (end) => {
      const commit = await findCommit(git, end || 'HEAD');
      if (!commit)
        throw new DxError(
          `"${oneLine(end || 'HEAD')}" is not a commit here; give a range such as main..HEAD.`,
        );
      return commit.sha;
    }),
  );
  return { kind: 'range', commits: await listCommits(git, ['--no-merges'], [ends.join(dots)]) };
}

export async function targetOf(ctx: Context, typed: string): Promise<Target> {
  const exists = (name: string): boolean => existsSync(resolve(ctx.host.cwd, name));
  const [, name = typed, first, last = first] = exists(typed)
    ? []
    : (/^(.+?):(\d+)(?:[-,](\d+)|:\d+)?$/.exec(typed) ?? []);
  if (exists(name) && !isFolder(resolve(ctx.host.cwd, name)))
    return fileTarget(ctx, name, first ? [Number(first), Number(last)] : undefined);
  const [, from = '', dots, to = ''] = /^(.*?)(?<![/\\.])(\.\.\.?)(?![/\\.])(.*)$/.exec(typed) ?? [];
  if (dots && (from || to)) return rangeTarget(ctx, from, dots, to);
  const checkout = await ctx.checkout();
  const commit = checkout && (await findCommit(checkout.git, typed));
  if (commit) return { kind: 'commit', commits: [commit] };
  if (/^[0-9a-f]{4,64}$/i.test(typed)) return { kind: 'hash', sha: typed.toLowerCase() };
  throw new DxError(
    `"${oneLine(typed)}" is neither a file nor a commit here; give a commit, a range, a file or file:line.`,
  );
}
