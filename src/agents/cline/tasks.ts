// Cline, and its forks Roo Code and Kilo Code, keep each task as JSON files that they rewrite whole.
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DxError } from '../../system/errors.js';
import { namesIn, readIfPresent, statIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asArray, asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import type { LocalFiles, LocalSession, Stray } from '../agent.js';
import { sessionInFile, withRecords } from '../local-files.js';

const EDITORS = ['Code', 'Code - Insiders', 'VSCodium', 'Cursor', 'Windsurf', 'Antigravity'];
const SERVERS = ['.vscode-server', '.vscode-server-insiders', '.cursor-server'];
const EXTENSIONS = ['saoudrizwan.claude-dev', 'rooveterinaryinc.roo-cline', 'kilocode.kilo-code'];

const HISTORY = 'api_conversation_history.json';
const SCREEN = 'ui_messages.json';

function settingsFolder({ platform, env, home }: Host): string {
  if (platform === 'darwin') return join(home, 'Library', 'Application Support');
  return platform === 'win32'
    ? env.APPDATA || join(home, 'AppData', 'Roaming')
    : env.XDG_CONFIG_HOME || join(home, '.config');
}

function taskFolders(host: Host): { id: string; folder: string }[] {
  const editors = [
    ...EDITORS.map((name) => join(settingsFolder(host), name)),
    ...SERVERS.map((name) => join(host.home, name, 'data')),
  ];
  return editors
    .flatMap((editor) => EXTENSIONS.map((name) => join(editor, 'User', 'globalStorage', name)))
    .concat(join(host.home, '.cline', 'data'))
    .flatMap((root) => namesIn(join(root, 'tasks')).map((id) => ({ id, folder: join(root, 'tasks', id) })));
}

export function listSessions(host: Host, only?: string): LocalSession[] {
  return taskFolders(host)
    .filter(({ id }) => (only ?? id) === id)
    .flatMap(({ id, folder }) =>
      sessionInFile(id, join(folder, HISTORY)).map((session) => ({
        ...session,
        stamp: `${session.stamp}:${statIfPresent(join(folder, SCREEN))?.mtimeMs}`,
      })),
    );
}

export function strays(host: Host): Stray[] {
  const database = join(host.env.XDG_DATA_HOME || join(host.home, '.local', 'share'), 'kilo', 'kilo.db');
  const reason = 'the database of Kilo Code since April 2026, which dx does not read';
  return [
    ...taskFolders(host)
      .filter(({ id, folder }) => !/^[._]/.test(id) && sessionInFile(id, join(folder, HISTORY)).length === 0)
      .map(({ folder }) => ({ path: folder, reason: `not a task with an ${HISTORY}` })),
    ...(statIfPresent(database) ? [{ path: database, reason, isUnread: true }] : []),
  ];
}

/** The requests that were answered, with their times and token counts. */
function requestsIn(folder: string): JsonObject[] {
  const besides = (name: string): unknown => parseJson(readIfPresent(join(folder, name)));
  const models = asArray(asObject(besides('task_metadata.json')).model_usage).map(asObject);
  return asArray(besides(SCREEN))
    .map(asObject)
    .flatMap(({ say, ts, text, modelInfo }) => {
      const { request: _prompt, ...counts } = asObject(
        say === 'api_req_started' && parseJson(asString(text)),
      );
      const chosen = models.findLast((each) => Number(each.ts) <= Number(ts)) ?? models[0];
      return counts.tokensOut
        ? [{ ...counts, ts, model: asObject(modelInfo).modelId ?? chosen?.model_id }]
        : [];
    });
}

/** A line for each message, and after each of the model's the request that it answers. */
export async function read<T>(
  _host: Host,
  { location }: LocalSession,
  use: (files: LocalFiles) => Promise<T>,
): Promise<T> {
  const messages = parseJson(await readFile(location));
  if (!Array.isArray(messages))
    throw new DxError('it is not a JSON list of messages; if the editor is writing it, try again');
  const requests = requestsIn(dirname(location));
  const hasRequests = requests.length > 0;
  const lines = messages.map(asObject).flatMap((message): JsonObject[] => {
    // Older versions give a message no time of its own.
    const line = { at: message.ts ?? requests[0]?.ts, message };
    if (message.role !== 'assistant') return [line];
    const { prompt, completion, cached } = asObject(asObject(message.metrics).tokens);
    const own = {
      ts: message.ts,
      tokensIn: prompt,
      tokensOut: completion,
      cacheReads: cached,
      model: asObject(message.modelInfo).modelId,
    };
    const request = hasRequests ? requests.shift() : completion && own;
    return request ? [line, { request }] : [line];
  });
  return withRecords([...lines, ...requests.map((request) => ({ request }))], new Map(), use);
}
