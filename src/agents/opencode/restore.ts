import { createReadStream } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { DxError } from '../../system/errors.js';
import { realPath, withTempFolder } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, type JsonObject, parseJson } from '../../system/json.js';
import type { Placement, Restored, SavedFile } from '../agent.js';
import { recordsIn } from '../json-lines.js';
import { subagentFiles } from '../local-files.js';
import { askOpenCode } from './client.js';
import { fromLog, type Message, messagesIn } from './log.js';
import { allSessions, exportSession, SESSION, type SessionRow, stateFileOf } from './sessions.js';

interface Export {
  info: JsonObject;
  messages: Message[];
}

/** Only what describes a session: its `permission` rules, share link and workspace stay behind. */
export async function importSession(
  host: Host,
  { id, cwd }: Placement,
  { info, messages }: Export,
): Promise<void> {
  const now = host.now().getTime();
  const { slug = 'session', title = `New session - ${host.now().toISOString()}`, version = '0.0.0' } = info;
  const { parentID, agent, model, summary, cost, tokens } = info;
  const { messageID, partID } = asObject(info.revert);
  const revert = messages.some((message) => message.info.id === messageID)
    ? { messageID, partID }
    : undefined;
  const time = { created: asObject(info.time).created ?? now, updated: now };
  const session = {
    info: { id, slug, title, version, parentID, agent, model, summary, cost, tokens, revert, time },
    messages: messages.map((message) => ({
      info: { ...message.info, sessionID: id },
      parts: message.parts.map((part) => ({ ...part, sessionID: id, messageID: message.info.id })),
    })),
  };
  await withTempFolder(async (folder) => {
    await writeFile(join(folder, 'session.json'), JSON.stringify(session));
    await askOpenCode(host, ['import', '--pure', join(folder, 'session.json')], cwd);
  });
}

async function savedExport(log: SavedFile, state: SavedFile | undefined): Promise<Export> {
  return fromLog(recordsIn(log), asObject(state && parseJson(await buffer(state.read()))));
}

/** Ids are unique in the whole database. Their first 16 characters are a time, by which OpenCode orders them. */
export const inCopy = (json: string, id: string): string =>
  json.replace(
    /(?<=[^\\]")((?:msg|prt)_\w{12})\w+(?=")/g,
    (old, start: string) => start + sha256(id, old).slice(0, 14),
  );

function withNewIds(session: Export, id: string): Export {
  const renamed = asObject(parseJson(inCopy(JSON.stringify(session), id)));
  return { info: asObject(renamed.info), messages: messagesIn(renamed) };
}

/**
 * An import only adds. A message that was copied in the middle of a tool call would never get its result,
 * so the ones that differ make way first.
 */
async function removeOutdated(host: Host, row: SessionRow, wanted: Export): Promise<void> {
  const files = await exportSession(host, row);
  const log = recordsIn({ path: files.log, size: 0, read: () => createReadStream(files.log) });
  const local = await fromLog(log, asObject(parseJson(await readFile(files.state))));
  const byId = new Map(wanted.messages.map((message) => [message.info.id, message]));
  const ids = local.messages
    .filter((message) => byId.has(message.info.id) && !isDeepStrictEqual(message, byId.get(message.info.id)))
    .flatMap(({ info }) => /^\w+$/.exec(asString(info.id) ?? '')?.[0] ?? []);
  // In batches that fit a Windows command line.
  while (ids.length > 0) {
    const list = ids.splice(0, 150).join("','");
    await askOpenCode(host, [
      'db',
      '--pure',
      `delete from message where session_id = '${row.id}' and id in ('${list}')`,
    ]);
  }
}

export async function restore(host: Host, { id, cwd }: Placement, saved: Restored): Promise<void> {
  if (!SESSION.test(id)) throw new DxError(`OpenCode takes no session id like ${id}; add --fork to get one.`);
  const rows = new Map((await allSessions(host)).map((row) => [row.id, row]));
  if (rows.get(id)?.parent)
    throw new DxError(`A subagent of OpenCode has the id ${id} here; add --fork to get another.`);
  const isHere = (row: SessionRow | undefined): boolean => realPath(row?.cwd ?? '/') === realPath(cwd);
  const stateOf = (subagent?: string): SavedFile | undefined =>
    saved.side.find(({ path }) => path === stateFileOf(subagent));
  async function put(target: string, session: Export, parentID?: string): Promise<void> {
    const row = rows.get(target);
    if (row && saved.inPlace && isHere(row)) return;
    if (row && !saved.inPlace) await removeOutdated(host, row, session);
    // Importing a session that is there moves it to the new folder.
    const messages = row && saved.inPlace ? [] : session.messages;
    await importSession(host, { id: target, cwd }, { info: { ...session.info, parentID }, messages });
  }

  const session = await savedExport(saved.transcript, stateOf());
  if (id !== saved.savedId) return put(id, withNewIds(session, id));
  await put(id, session);
  for (const { id: child = '', path } of await subagentFiles(saved.side)) {
    const log = saved.side.find((file) => file.path === path);
    // The id is foreign, so it must not reach any other session.
    const isOwn = SESSION.test(child) && (!rows.has(child) || rows.get(child)?.parent === id);
    if (log && isOwn && child !== id) await put(child, await savedExport(log, stateOf(child)), id);
  }
}
