// Tells whose transcript a loose file is, from its content alone.
import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { DxError } from '../system/errors.js';
import { asArray, asObject, asString, isObject, type JsonObject, parseJson } from '../system/json.js';
import { LINE_LIMIT, splitLines } from '../system/lines.js';
import { wrapped } from './codex/bare.js';
import { isCompressed, UUID } from './codex/rollouts.js';
import { jsonLine } from './json-lines.js';
import { readStart } from './local-files.js';

export interface RawTranscript {
  agent: string;
  /** The session's id, if the file or its name tells. */
  id: string | undefined;
  /** As the agent's adapter would give it. */
  content: () => AsyncIterable<Buffer> | Buffer[];
}

const LINES_LOOKED_AT = 500;

const notOneFile = (label: string): DxError =>
  new DxError(`a session of ${label} is more than this one file; hand it over with dx share`);

function identify(record: JsonObject, named: string | undefined): Omit<RawTranscript, 'content'> | undefined {
  const { type, message, sessionId } = record;
  const rollout = wrapped(record);
  if (rollout.type === 'session_meta') return { agent: 'codex', id: asString(asObject(rollout.payload).id) };
  if (type === 'session.start') return { agent: 'copilot', id: asString(asObject(record.data).sessionId) };
  if (type === 'session') return { agent: 'pi', id: asString(record.id) };
  if (sessionId && record.projectHash) return { agent: 'gemini', id: asString(sessionId) };
  // The file's name is the id. A fork's first records have its origin's.
  if ((type === 'user' || type === 'assistant') && isObject(message))
    return { agent: 'claude', id: named ?? asString(sessionId) };
  if (record.role && isObject(message)) return { agent: 'cursor', id: named };
  if (record.open || (record.info && record.messages)) throw notOneFile('OpenCode');
  if (!type && asObject(message).role) throw notOneFile(record.id ? "Cursor's client" : 'Cline');
  return undefined;
}

async function contentOf(path: string, size: number): Promise<RawTranscript['content']> {
  const start = readStart(path);
  if (start.startsWith('SQLite format')) throw notOneFile("OpenCode or Cursor's client");
  if (isCompressed(path)) throw new DxError('it is compressed; unpack it first, with: zstd -d');
  const isDocument = /^\s*(\[|\{\s*\n|\{.*"messages":)/.test(start) && size <= LINE_LIMIT;
  const whole = isDocument ? parseJson(await readFile(path)) : undefined;
  if (asArray(whole).some((each) => asObject(each).role || asObject(each).say)) throw notOneFile('Cline');
  if (isObject(whole)) {
    // Older versions of Gemini CLI wrote one document.
    const { messages, ...header } = whole;
    const records = whole.projectHash ? [header, ...asArray(messages)] : [whole];
    return () => [Buffer.from(records.map(jsonLine).join(''))];
  }
  return () => createReadStream(path);
}

/** Undefined if it is no agent's. It throws for a file that is only a part of a session. */
export async function rawTranscriptIn(path: string, size: number): Promise<RawTranscript | undefined> {
  const content = await contentOf(path, size);
  const start = size > LINE_LIMIT ? createReadStream(path, { end: LINE_LIMIT }) : content();
  const name = basename(path, '.jsonl');
  let lines = 0;
  for await (const { bytes } of splitLines(start)) {
    const found = identify(asObject(parseJson(bytes)), UUID.exec(name)?.[0] === name ? name : undefined);
    if (found) return { ...found, content };
    if (++lines === LINES_LOOKED_AT) break;
  }
  return undefined;
}
