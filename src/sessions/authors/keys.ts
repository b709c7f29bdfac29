// Lines are compared by their keys, which leave out what a formatter changes.

/** Stands between lines that are not neighbours. No line has this key. */
export const GAP = '\n';

/** Empty for a blank line. */
export function keyOf(line: string): string {
  const key = line.replace(/[\s,;]+/g, '').replaceAll("'", '"');
  return key.includes(')=>') ? key.replace(/\((\w+)\)=>/g, '$1=>') : key;
}

export const keysOf = (text: string): string[] => text.split('\n').map(keyOf).filter(Boolean);

/** False for a line such as `}`, which anyone may have written. */
export const hasWords = (key: string): boolean => /\w/.test(key) || /[\p{L}\p{N}]/u.test(key);

/** How much evidence some lines are. */
export const weightOf = (keys: string[]): number =>
  keys.reduce((sum, key) => sum + (hasWords(key) ? key.length : 0), 0);

/** Keys that can each be taken as often as they were given. */
export class KeyCounts {
  private readonly counts = new Map<string, number>();

  constructor(keys: string[]) {
    for (const key of keys) this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
  }

  take(key: string): boolean {
    const count = this.counts.get(key);
    if (count) this.counts.set(key, count - 1);
    return !!count;
  }
}
