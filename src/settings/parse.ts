export interface SettingLine {
  key: string;
  value: string;
  line: number;
}

export interface SettingProblem {
  line: number;
  message: string;
}

/** Reads UTF-8 or UTF-16 of either byte order, with or without a mark. Undefined for anything else. */
export function decodeSettings(bytes: Buffer): string | undefined {
  // Keys are ASCII, so without a mark the place of the first zero byte gives the byte order.
  const zero = bytes.indexOf(0);
  const little = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0xfe && zero % 2 === 1);
  const encoding = little ? 'utf-16le' : zero === -1 && bytes[0] !== 0xfe ? 'utf-8' : 'utf-16be';
  const text = new TextDecoder(encoding).decode(bytes);
  // A byte of some old code page does no harm in a comment. In a value, guessing would.
  const isBad = (line: string): boolean => /[\0\uFFFD]/.test(line) && !line.trimStart().startsWith('#');
  return settingsLines(text).some(isBad) ? undefined : text;
}

/** Drops a trailing comment, and quotes that enclose the whole value. Backslashes are plain characters. */
function cleanValue(raw: string): string {
  const quoted = /^(?:"([^"]*)"|'([^']*)'|“([^”]*)”|‘([^’]*)’)\s*(?:#.*)?$/s.exec(raw);
  if (quoted) return quoted.slice(1).join('');
  const comment = [...raw.matchAll(/"[^"]*"|'[^']*'|(?<=^|\s)#/g)].find(([token]) => token === '#');
  return raw.slice(0, comment?.index).trim();
}

export const settingsLines = (text: string): string[] => text.split(/\r\n|\r|\n/);

export function parseSettings(text: string): { entries: SettingLine[]; problems: SettingProblem[] } {
  const entries: SettingLine[] = [];
  const problems: SettingProblem[] = [];
  settingsLines(text).forEach((raw, index) => {
    const content = raw.trim();
    const line = index + 1;
    if (content === '' || content.startsWith('#')) return;
    const equals = content.indexOf('=');
    if (equals < 1) problems.push({ line, message: 'this line is not key=value' });
    else {
      const key = content.slice(0, equals).trim().toLowerCase().replaceAll('-', '_');
      entries.push({ key, value: cleanValue(content.slice(equals + 1).trim()), line });
    }
  });
  return { entries, problems };
}
