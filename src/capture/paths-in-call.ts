// The paths in a tool call as it is written, which may be JSON within JSON. It knows no agent's format.

const TEXT = String.raw`(?:[^"\\]|\\{2,}(?=[^"\\]))`;
const FIELD = new RegExp(
  String.raw`"(?:file_?path|(?:notebook_|absolute_|dir_)?path|workdir)\\*": ?\\*"(${TEXT}{1,1000})|\*\*\* \w+ File: (${TEXT}{1,1000})`,
  'gi',
);
const CD = new RegExp(
  String.raw`(?:((?<![\w.-])cd|\\ncd)|\s-C) +(?:(?:\\+"|')((?:(?!')${TEXT}){1,1000})|((?:(?![\s;&|)'])${TEXT}){1,1000}))`,
  'g',
);
const START = String.raw`(?:(?:~|\$HOME|\.\.)?/|[A-Za-z]:(?:/|\\\\))`;
const WORD = String.raw`(?:[^\s"'\x60<>|;:*?(),\\]|\\{2,}(?=\w))`;
const NAMED = new RegExp(
  [
    String.raw`(?<=\\"|')${START}(?:(?!')${TEXT}){1,1000}(?=\\+"|')`,
    String.raw`(?<![\w.:/\\~*<-])${START}${WORD}{1,1000}`,
    // Of a relative path, enough to reach a link or a repo within this one.
    String.raw`(?<=[ @])(?:[\w.\0-]{1,100}/){1,3}`,
  ].join('|'),
  'g',
);

/** Each path is the steps that lead to it from the session's folder, as a command may first change folder. */
export function pathsIn(call: string): { worked: string[][]; named: string[][] } {
  const text = call.replace(/\\{2,} /g, '\0');
  const plain = (path = ''): string => path.replaceAll('\0', ' ').replace(/\\+/g, '/');
  const worked = [...text.matchAll(FIELD)].map((match) => [plain(match.slice(1).join(''))]);
  const steps: string[] = [];
  for (const [, stays, quoted, bare] of text.matchAll(CD)) {
    worked.push([...steps, plain(quoted ?? bare)]);
    if (stays && steps.length < 20) steps.push(plain(quoted ?? bare));
  }
  const paths = [...new Set(text.match(NAMED))].map(plain);
  return {
    worked,
    named: paths.flatMap((path) => (steps.length > 0 ? [[path], [...steps, path]] : [[path]])),
  };
}
