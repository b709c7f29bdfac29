// Until September 2025 a rollout was a bare header and bare items. These are the records that Codex writes for them now.
import { asObject, asString, isObject, type JsonObject, parseJson } from '../../system/json.js';
import { splitLines } from '../../system/lines.js';
import { tagged, textIn } from '../content.js';
import { jsonLine } from '../json-lines.js';

export const isBare = (start: string): boolean =>
  /^\W*id":\s*"/.test(start) && !/"type":\s*"session_meta"/.test(start);

function folderIn(item: JsonObject): string | undefined {
  const context = tagged(textIn(item.content), 'environment_context') ?? '';
  return tagged(context, 'cwd') ?? /^Current working directory: (.+)$/m.exec(context)?.[1];
}

export async function* wrapped(content: AsyncIterable<Buffer> | Buffer[]): AsyncGenerator<Buffer> {
  const lines: unknown[] = [];
  for await (const { bytes } of splitLines(content, { limit: Infinity }))
    lines.push(parseJson(bytes) ?? bytes.toString());
  const header = asObject(lines.shift());
  const timestamp = asString(header.timestamp);
  const cwd = lines.map((line) => folderIn(asObject(line))).find(Boolean) ?? '';
  const payload = { cwd, originator: 'codex_cli_rs', cli_version: '0.0.0', ...header };
  yield Buffer.from(jsonLine({ timestamp, type: 'session_meta', payload }));
  for (const line of lines) {
    if (!isObject(line)) yield Buffer.from(`${String(line)}\n`);
    else if (!line.record_type)
      yield Buffer.from(jsonLine({ timestamp, type: 'response_item', payload: line }));
  }
}
