// Lenient readers for foreign JSON, where a field of the wrong type is the same as a missing one.

export type JsonObject = Readonly<Record<string, unknown>>;

export function parseJson(text: string | Buffer | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text.toString().replace(/^\uFEFF/, ''));
  } catch {
    return undefined;
  }
}

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const asObject = (value: unknown): JsonObject => (isObject(value) ? value : {});

export const asArray = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);

export const asStrings = (value: unknown): string[] =>
  asArray(value).filter((item) => typeof item === 'string');

export const asString = (value: unknown): string | undefined =>
  typeof value === 'string' ? value : undefined;

export const asNumber = (value: unknown): number | undefined =>
  typeof value === 'number' && Number.isFinite(value) ? value : undefined;

/** A date string or epoch milliseconds, as ISO 8601 in UTC. */
export function asTime(value: unknown): string | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const time = new Date(value);
  const year = time.getUTCFullYear();
  return year >= 1970 && year <= 9999 ? time.toISOString() : undefined;
}

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** JSON that a terminal does not obey, and without the lone surrogates that strict parsers refuse. */
export const safeJson = (json: string): string =>
  json
    .replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, unicodeEscape)
    .replace(/\\(?:\\|(ud[89a-f]..))/g, (escape, surrogate?: string) => (surrogate ? '\uFFFD' : escape));
