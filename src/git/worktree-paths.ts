/**
 * The project that a path is a worktree of, by where people and tools put those:
 * `shop/.worktrees/3`, `shop/.claude/worktrees/x`, `shop.worktrees/x` and `shop-worktrees/x`.
 */
export function projectByPath(path: string): string | undefined {
  return (
    /^(.*?[^\\/])(?:[\\/]\.claude[\\/]|[\\/]\.|[._-])worktrees[\\/][^\\/]/
      .exec(path)?.[1]
      ?.replace(/^(\/(home|Users)\/[^/]+|\/root|\w:\\Users\\[^\\]+)$/, '') || undefined
  );
}
