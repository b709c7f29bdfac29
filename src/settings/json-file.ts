import { parse, type ParseError, printParseErrorCode } from 'jsonc-parser';
import { DxError } from '../system/errors.js';
import { isObject, type JsonObject } from '../system/json.js';
import { settingsLines } from './parse.js';

/** JSON as people write it, with comments and trailing commas. An error names the line and the cause. */
export function parseJsonSettings(path: string, text: string): JsonObject {
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
  const [first] = errors;
  if (first) {
    const line = settingsLines(text.slice(0, first.offset)).length;
    const cause = printParseErrorCode(first.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw new DxError(`${path}:${line} is not valid JSON (${cause}); mend that line.`);
  }
  if (isObject(value)) return value;
  throw new DxError(`${path} is not a JSON object; it must start with "{".`);
}
