// `dx import <file>...`: shared files, and agents' raw transcripts.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { readStart } from '../agents/local-files.js';
import { rawTranscriptIn } from '../agents/raw-transcript.js';
import type { Imported } from '../capture/import.js';
import { saveCopies } from '../capture/save.js';
import type { Context } from '../sessions/context.js';
import { reviveSession } from '../store/marks.js';
import { DxError, errorMessage, isUnreadable } from '../system/errors.js';
import { statIfPresent } from '../system/files.js';
import { oneLine, shortId } from '../system/text.js';
import { asReceived, contentsInWords } from './contents.js';
import { looksLikePage, parseShare, refusal, SHARE_LIMIT, tooLarge } from './file.js';
import { type Incoming, incomingRaw } from './import-raw.js';
import { receive } from './receive.js';
import { unpack } from './unpack.js';

export interface ImportedFiles extends Imported {
  /** The session of each file that was taken, or was here already. */
  ids: string[];
}

export interface Taken {
  id: string;
  outcome: 'added' | 'updated' | 'unchanged' | 'dropped';
  /** True if the receiver went on, so that the file's turns are a head beside theirs. */
  isNewHead?: boolean;
}

async function incomingShare(ctx: Context, bytes: Buffer): Promise<Incoming> {
  const share = await unpack(parseShare(bytes), ctx.host.now());
  return {
    id: share.id,
    agent: share.agent,
    contents: await asReceived(ctx, share, (session) => contentsInWords(share, session)),
    store: () => ctx.store.write(share.id, (writer) => receive(writer, share)),
  };
}

async function readIncoming(ctx: Context, path: string): Promise<Incoming> {
  const stats = statIfPresent(path);
  if (!stats?.isFile()) throw refusal(stats ? 'is not a plain file' : 'does not exist');
  if (stats.size === 0) throw refusal('is empty');
  if (looksLikePage(readStart(path))) {
    if (stats.size > SHARE_LIMIT) throw tooLarge();
    return incomingShare(ctx, await readFile(path));
  }
  const raw = await rawTranscriptIn(path, stats.size);
  if (raw) return incomingRaw(ctx, raw);
  if (stats.size > SHARE_LIMIT) throw tooLarge();
  throw refusal("is damaged, or is neither a file from dx share nor an agent's transcript");
}

/** Undefined if the user declines. */
async function take(
  ctx: Context,
  path: string,
  incoming: Incoming,
): Promise<(Taken & { linked: number }) | undefined> {
  const { host, store, report } = ctx;
  const { id, agent, contents } = incoming;
  const { dropped } = store.session(id);
  if (dropped && store.trash.session(id).state.latest) return { id, outcome: 'dropped', linked: 0 };
  report.note(`${oneLine(path, 1000)} has:\n${contents}`);
  const question = dropped ? `You dropped it, as ${shortId(id)}. Import it again?` : 'Import it?';
  if ((dropped || report.interactive) && !(await report.confirm(question))) return undefined;
  if (dropped) await reviveSession(host, store, id);

  // The receiver's own turns come first, also those that no hook has saved.
  if (store.session(id).state.latest) await saveCopies(ctx, agent, id, { trigger: 'refresh' });
  const before = store.session(id);
  const linked = await incoming.store();
  const { state } = store.session(id);
  const facts = ({ heads, links, codes }: typeof state): string =>
    JSON.stringify([heads.map(({ digest, files }) => [digest, files.size]), links.length, codes.length]);
  const isAdded = incoming.isNew || !before.state.latest;
  return {
    id,
    linked,
    outcome: isAdded ? 'added' : facts(state) === facts(before.state) ? 'unchanged' : 'updated',
    isNewHead: !isAdded && state.counting.length > before.state.counting.length,
  };
}

/** A file that is refused changes nothing, and does not stop the others. */
export async function importFiles(
  ctx: Context,
  paths: string[],
  onlyAgent?: string,
): Promise<{ totals: ImportedFiles; taken: Taken[] }> {
  const counts = { added: 0, updated: 0, unchanged: 0, dropped: 0, commits: 0 };
  const totals: ImportedFiles = { ...counts, unreadable: [], passedOver: [], ids: [] };
  const taken: Taken[] = [];
  for (const path of paths) {
    const incoming = await readIncoming(ctx, resolve(ctx.host.cwd, path)).catch((error: unknown) => {
      if (!(error instanceof DxError) && !isUnreadable(error)) throw error;
      totals.unreadable.push({ path, reason: errorMessage(error).replace(/\.$/, '') });
    });
    if (!incoming) continue;
    const isWanted = (onlyAgent ?? incoming.agent.name) === incoming.agent.name;
    const result = isWanted && (await take(ctx, path, incoming));
    if (!result) {
      totals.passedOver.push({ path, reason: isWanted ? 'you said no' : `it is of ${incoming.agent.label}` });
      continue;
    }
    taken.push(result);
    totals[result.outcome]++;
    totals.commits += result.linked;
    if (result.outcome !== 'dropped' && !totals.ids.includes(result.id)) totals.ids.push(result.id);
  }
  return { totals, taken };
}
