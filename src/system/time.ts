const UNITS: Readonly<Record<string, number>> = { s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 };

/** Milliseconds for `90s`, `30m`, `2h`, `7d` or `2w`. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([smhdw])$/.exec(text.trim().toLowerCase()) ?? [];
  const milliseconds = UNITS[unit];
  return milliseconds === undefined ? undefined : Number(amount) * milliseconds;
}

/** `5m ago`, and the date after two weeks. */
export function ago(time: string, now: Date): string {
  const minutes = Math.floor((now.getTime() - Date.parse(time)) / 6e4);
  if (Math.abs(minutes) <= 1) return 'just now';
  if (minutes < 0 || minutes >= 14 * 24 * 60) return time.slice(0, 10);
  if (minutes < 60) return `${minutes}m ago`;
  return minutes < 24 * 60 ? `${Math.floor(minutes / 60)}h ago` : `${Math.floor(minutes / 1440)}d ago`;
}

/** Within the last week: the work that someone may well want to go on with. */
export const isRecent = (time: string, now: Date): boolean => now.getTime() - Date.parse(time) < 7 * 864e5;
