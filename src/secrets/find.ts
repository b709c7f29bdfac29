import { ANCHORS, type Secret, secretsAt } from './rules.js';

const CONTEXT = 256;
const OPAQUE_FIELD = /(?:(?:signature|encrypted_content|"data|"base64)\\*": ?\\*"|;base64,)$/i;

/** Escapes of printable ASCII, which only some JSON writers use. */
const NEEDLESS_ESCAPE = /\\+(?:\/|u00(2[bdf]|3[\dad]|[46][\da-f]|[57][\da]|5f))/gi;

/** True for a run of characters that only happens to look like a key, within a signature or an image. */
function isInBase64(text: string, { kind, start, end }: Secret): boolean {
  if (kind === 'private key') return false;
  const lead = text.slice(Math.max(0, start - CONTEXT), start);
  const before = lead.length - 1 - lead.split('').findLastIndex((character) => !/[\w+/-]/.test(character));
  const after = /^[\w+/-]*/.exec(text.slice(end, end + CONTEXT))?.[0].length ?? 0;
  const field = lead.slice(0, lead.length - before);
  return before + after >= 128 || (before + after > 0 && OPAQUE_FIELD.test(field));
}

async function findPlain(text: string): Promise<Secret[]> {
  const found: Secret[] = [];
  const anchors = new RegExp(ANCHORS);
  for (let anchor = anchors.exec(text); anchor; anchor = anchors.exec(text)) {
    found.push(...secretsAt(text, anchor.index));
    // A false start may run into a true one.
    anchors.lastIndex = anchor.index + 1;
  }
  const tokens = found.filter(({ kind }) => !kind);
  const linted = tokens.length > 0 ? await (await import('./lint.js')).lintTokens(text, tokens) : [];
  return [...found.filter(({ kind }) => kind), ...linted].filter((secret) => !isInBase64(text, secret));
}

async function findEscaped(text: string): Promise<Secret[]> {
  const shifts: { at: number; by: number }[] = [];
  let removed = 0;
  const plain = text.replace(NEEDLESS_ESCAPE, (escape, code: string | undefined, index: number) => {
    shifts.push({ at: index - removed, by: (removed += escape.length - 1) });
    return code ? String.fromCharCode(Number.parseInt(code, 16)) : '/';
  });
  const original = (place: number): number => place + (shifts.findLast(({ at }) => at < place)?.by ?? 0);
  return (await findPlain(plain)).map((secret) => ({
    ...secret,
    start: original(secret.start),
    end: original(secret.end),
  }));
}

/** The secrets in a text, in order and without overlap. The text may be JSON. */
export async function findSecrets(text: string): Promise<Secret[]> {
  const found = await (/\\(?:\/|u00[2-7])/.test(text) ? findEscaped(text) : findPlain(text));
  const secrets: Secret[] = [];
  for (const secret of found.toSorted(
    (a, b) => a.start - b.start || Number(!!a.isHarmless) - Number(!!b.isHarmless),
  )) {
    const last = secrets.at(-1);
    if (last && secret.start < last.end) {
      last.end = Math.max(last.end, secret.end);
      // A token is no less of one for being the password of a local URL.
      last.isHarmless &&= secret.isHarmless;
    } else secrets.push(secret);
  }
  return secrets;
}
