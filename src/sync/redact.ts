import { join } from 'node:path';
import type { LocalFiles } from '../agents/agent.js';
import { idFor, loadAgent } from '../agents/registry.js';
import { saveCopies, saveSession } from '../capture/save.js';
import { maskSecrets } from '../secrets/mask.js';
import { redactJson, redactStream } from '../secrets/redact.js';
import type { Secret } from '../secrets/rules.js';
import { scanSession, shown, type ShownFinding } from '../secrets/scan-session.js';
import { scanStream } from '../secrets/scan-stream.js';
import type { Context } from '../sessions/context.js';
import { headNumbered } from '../sessions/heads.js';
import { renameSession, reviveSession } from '../store/marks.js';
import type { About } from '../store/records.js';
import type { Session } from '../store/session.js';
import type { Snapshot, StoredFile } from '../store/snapshots.js';
import { withTempFolder, writeAtomically } from '../system/files.js';
import { uuidFrom } from '../system/hash.js';
import { withoutCutWord } from '../system/text.js';
import { Choices } from './choices.js';

/** Changes a line, read as Latin-1, for the copy. */
type Rename = (line: string) => string;

async function* redacted(session: Session, file: StoredFile, rename: Rename): AsyncGenerator<Buffer> {
  if (!/\.jsonl?$/.test(file.path)) {
    const secrets: Secret[] = [];
    for await (const secret of scanStream(session.read(file))) secrets.push(secret);
    return yield* redactStream(session.read(file), secrets);
  }
  const parts: Buffer[] = [];
  let position = 0;
  for await (const { bytes, end } of session.lines(file, { limit: Infinity })) {
    const line = await redactJson(Buffer.from(rename(bytes.toString('latin1')), 'latin1'));
    parts.push(line, Buffer.alloc(end - position - bytes.length, '\n'));
    position = end;
    if (parts.length > 64 || line.length > 2 ** 20) yield Buffer.concat(parts.splice(0));
  }
  yield Buffer.concat(parts);
}

async function writeCopy(
  session: Session,
  head: Snapshot,
  folder: string,
  rename: Rename,
): Promise<LocalFiles> {
  const transcript = join(folder, 'transcript');
  const side = new Map<string, string>();
  for (const file of head.files.values()) {
    const path = file.path === head.transcript.path ? transcript : join(folder, String(side.size));
    await writeAtomically(path, redacted(session, file, rename), { durable: false });
    if (path !== transcript) side.set(await maskSecrets(file.path), path);
  }
  return { transcript, side };
}

async function maskedAbout(about: About): Promise<About> {
  const title = about.title && (await maskSecrets(withoutCutWord(about.title)));
  const branch = about.branch && (await maskSecrets(about.branch));
  return { ...about, title, branch, cwd: await maskSecrets(about.cwd) };
}

/**
 * Saves a head with its secrets masked, under a new id and without saved code or commit links, and keeps
 * the original from every target. Undefined if there is nothing to mask.
 */
export async function redact(
  ctx: Context,
  original: string,
  headNumber?: number,
): Promise<{ copy: Session; findings: ShownFinding[] } | undefined> {
  const { host, store } = ctx;
  const agent = await loadAgent(headNumbered(store.session(original), headNumber).about.agent);
  await saveCopies(ctx, agent, original, { trigger: 'refresh' });
  const session = store.session(original);
  const findings = await scanSession(session, session.names);
  if (findings.length === 0) return undefined;

  const head = headNumbered(session, headNumber);
  const id = idFor(agent, uuidFrom('redacted', original, head.digest));
  // Within a text, which may be signed, the quotes would be escaped.
  const rename: Rename = (line) => (agent.inFork?.(line, id) ?? line).replaceAll(`"${original}"`, `"${id}"`);
  const about = await maskedAbout(head.about);
  await reviveSession(host, store, id);
  await withTempFolder(async (path) => {
    const files = await writeCopy(session, head, path, rename);
    const read: typeof agent.read = (_host, _session, use) => use(files);
    const local = {
      id,
      location: path,
      stamp: '',
      modifiedAt: host.now().getTime(),
      agent: { ...agent, read },
    };
    await saveSession(ctx, local, {
      trigger: 'snap',
      position: 'kept',
      thorough: true,
      origin: { id: original, about },
    });
  });
  if (session.state.codes.length > 0)
    await store.write(id, async (writer) => {
      const snapshot = writer.session.state.latest?.hash;
      const gap = {
        at: head.at,
        machine: host.machine,
        checkout: 'none',
        why: 'dx redact leaves code out',
        closes: [],
      };
      if (snapshot) await writer.addRecord({ kind: 'code-gap', snapshot, ...gap });
    });
  const { name } = session.state;
  if (name) await renameSession(host, store, id, `${await maskSecrets(name)} (redacted)`);
  await new Choices(host, 'kept-local').add([original]);
  return { copy: store.session(id), findings: findings.map(shown) };
}
