// What a secret looks like. Texts may be JSON, even JSON within JSON, so no match may take in a quote or an escape.

export interface Secret {
  kind: string;
  start: number;
  end: number;
  /** True if it opens nothing outside the machine, or is a guess by its name. It is masked like any other, but holds no session back. */
  isHarmless?: boolean;
}

interface Rule {
  kind: string;
  /** Sticky. The secret is the first group, which ends the match, or else the whole match. */
  pattern: RegExp;
}

/**
 * Kinds that secretlint misses or misplaces: it knows one shape of Anthropic and OpenAI key, skips AWS key ids,
 * gives the wrong range for AWS secrets, and lets a URL's password pass if the user is `admin`.
 */
const RULES: Rule[] = [
  { kind: 'Anthropic key', pattern: /sk-ant-[a-z]+\d\d-[\w-]{24,400}/y },
  { kind: 'OpenAI key', pattern: /sk-(?:proj|svcacct|admin)-[\w-]{40,400}|sk-[A-Za-z\d]{48}(?![\w-])/y },
  { kind: 'AWS key', pattern: /A[KS]IA[A-Z\d]{16}(?![A-Za-z\d])/y },
  {
    kind: 'AWS key',
    pattern: /secret_?access_?key[\\"' ]{0,8}(?:=>|[:= ])[\\"' ]{0,8}([A-Z\d/+]{40})(?![A-Z\d/+])/iy,
  },
  { kind: 'npm token', pattern: /_authToken=[\\"']{0,4}([\w+/=.-]{20,2000})/y },
  { kind: 'Google key', pattern: /AIza[\w-]{35}(?![\w-])/y },
  { kind: 'Stripe key', pattern: /[sr]k_live_[A-Za-z\d]{20,200}/y },
  { kind: 'age key', pattern: /AGE-SECRET-KEY-1[A-Z\d]{58}/y },
];

/** How the tokens start that secretlint is asked about. */
const LINTED = String.raw`gh[pousr]_|github_pat_|xox[bpaor]-|xapp-|npm_|glpat-|gl(?:c|sa)_|gsk_|hf_|lin_api_|ntn_|SG\.|shp(?:pa|ca|at|ss)_|ops_ey|hv[sbr]\.|vc[piark]_|dapi|dckr_pat_|figd_|hooks\.slack\.com/`;

/** Every secret starts at one of these. One pass for them is all that clean text costs. */
export const ANCHORS = new RegExp(
  String.raw`(?:${LINTED})[\w+/.=-]{20}|sk-[\w-]{24}|A[KS]IA[A-Z\d]{16}|secret_?[aA]ccess|Secret_?Access|SECRET_?ACCESS|_authToken=|AIza[\w-]{8}|[sr]k_live_|AGE-SECRET|PRIVATE KEY|(?:PASSW(?:OR)?D|SECRET|TOKEN|_KEY)(?:=|: )|://[^\s:/"]{0,100}:[^\s/"]{3,200}@`,
  'g',
);

const LINTED_TOKEN = new RegExp(String.raw`(?:${LINTED})[\w+/.=-]{20,1400}`, 'y');
const URL_PASSWORD = /:\/\/([^\s:/"\\<>]{0,100}):([^\s/"\\<>]{3,200})@(?=[\w[])/y;
/** A setting as in `.env` or YAML, whose value has letters and digits and is no call, variable or path. */
const NAMED_VALUE =
  /[A-Z_]+(?:=|: )(?:\\*["'])?(?=[^\s"'\\]{0,400}?\d)(?=[^\s"'\\]{0,400}?[A-Za-z])([\w+][\w+/=@!#%^~-]{9,400}|eyJ[\w.-]{20,4000})(?=$|[\s"'\\])/y;
/** Loopback, and the names and addresses that are reserved for examples (RFC 2606, 5737 and 3849). */
const HARMLESS_HOST =
  /(?:(?:[a-z\d_-]{1,63}\.){0,8}(?:localhost|example\.(?:com|net|org))|(?:[a-z\d_-]{1,63}\.){1,8}(?:example|invalid|test)|127(?:\.\d{1,3}){3}|0\.0\.0\.0|(?:192\.0\.2|198\.51\.100|203\.0\.113)\.\d{1,3}|\[(?:::1|2001:db8:[\da-f:]{1,32})\])(?::\d{1,5})?(?![\w@%${-]|[.,][\w[$]|:\d)/iy;
/** Up to an ellipsis, as a stream that is read as Latin-1 has it. */
const CUT_HOST = /([\w.]{1,11})\xe2\x80\xa6/y;
const PLACEHOLDER =
  /^\$[A-Za-z_]+$|\$[({]|\{.*\}|^%\w+%$|^%\(\w+\)s$|^your[_-]|[_-]here$|^\[.*\]$|^(.)\1+$|^(?:your|my|db)?[_-]?(?:pass(?:word|wd)?|pwd|secret|token|redacted|changeme)$/i;
const PEM_HEADER = /(?<=BEGIN [A-Z\d ]{0,20})PRIVATE KEY(?: BLOCK)?-----/y;

/** No secret, with the context that makes it one, is longer. */
export const SECRET_LIMIT = 16 * 1024;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** A title, and the client's note of the last prompt, can end in the middle of a host. */
function isHarmlessHost(text: string, at: number): boolean {
  const cut = matchAt(CUT_HOST, text, at)?.[1];
  const isStart = !!cut && ['localhost', '127.0.0.1', 'example.com'].some((host) => host.startsWith(cut));
  return isStart || !!matchAt(HARMLESS_HOST, text, at);
}

/** Each line of the key by itself: tools number the lines, cut them short, or put each in a string of its own. */
function privateKeyLines(text: string, from: number): Secret[] {
  const [body = '', after] = text.slice(from, from + SECRET_LIMIT - 64).split('-----', 2);
  const lines: Secret[] = [];
  for (const { 1: run, index } of body.matchAll(/\\+(?:u[\da-f]{4}|.)|([A-Za-z\d/][A-Za-z\d+/=]*)/g)) {
    if (from + index - (lines.at(-1)?.end ?? from) > 200) break;
    if (!run) continue;
    const isLast = lines.length > 0 && after?.startsWith('END') && body.length - index - run.length < 24;
    if (run.length >= 40 || (isLast && !/^\d+$/.test(run)))
      lines.push({ kind: 'private key', start: from + index, end: from + index + run.length });
  }
  return lines;
}

/** False in the middle of a word. An escape, a colour code or a percent code ends in a letter, and is no word. */
const startsWord = (text: string, at: number): boolean =>
  /(?:^|[^A-Za-z\d]|\\[nrtbf]|\\u[\da-f]{4}|\[[\d;]*[mK]|%[\dA-F]{2})$/i.test(
    text.slice(Math.max(0, at - 16), at),
  );

/** Manuals, AWS's among them, mark their keys so. */
const isExample = (value: string): boolean => /EXAMPLE(KEY)?$|[xX]{16}|(^|[_-])(your|YOUR)[_-]/.test(value);

/** The secrets at an anchor. One with no kind is a token that secretlint must judge. */
export function secretsAt(text: string, at: number): Secret[] {
  const header = matchAt(PEM_HEADER, text, at);
  if (header) return privateKeyLines(text, at + header[0].length);
  const [url, user, password] = matchAt(URL_PASSWORD, text, at) ?? [];
  if (url && password) {
    const end = at + url.length - 1;
    const isReal = password !== user && !PLACEHOLDER.test(password);
    const isHarmless = isHarmlessHost(text, end + 1);
    return isReal ? [{ kind: 'password in a URL', start: end - password.length, end, isHarmless }] : [];
  }
  for (const { kind, pattern } of [...RULES, { kind: '', pattern: LINTED_TOKEN }]) {
    const [whole, group] = matchAt(pattern, text, at) ?? [];
    if (!whole) continue;
    const value = group ?? whole;
    if (isExample(value)) return [];
    if (!group && !startsWord(text, at)) return [];
    return [{ kind, start: at + whole.length - value.length, end: at + whole.length }];
  }
  const [setting, value] = matchAt(NAMED_VALUE, text, at) ?? [];
  if (!setting || !value || PLACEHOLDER.test(value) || isExample(value)) return [];
  return [
    { kind: 'secret', start: at + setting.length - value.length, end: at + setting.length, isHarmless: true },
  ];
}
