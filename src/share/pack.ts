// Chooses what of a stored session goes into a share, and masks it.
import { buffer } from 'node:stream/consumers';
import type { Agent } from '../agents/agent.js';
import { loadAgent } from '../agents/registry.js';
import { sharingOf } from '../agents/sharing.js';
import { objectsOf } from '../code/objects.js';
import { codeOfHead } from '../code/saved-code.js';
import type { Context } from '../sessions/context.js';
import { commitsOf } from '../sessions/conversation.js';
import { savedFiles } from '../sessions/saved-files.js';
import { CodeHistory } from '../store/code-history.js';
import { TRANSCRIPT } from '../store/format.js';
import type { Head } from '../store/heads.js';
import type { Session } from '../store/session.js';
import type { StoredFile } from '../store/snapshots.js';
import { oneLine, shortId, shortSha, withoutCutWord } from '../system/text.js';
import { type Share, SHARE_LIMIT, tooLarge } from './file.js';
import { asLines, holdsRecords, rewrite, type Rewritten } from './lines.js';
import type { Masker } from './masker.js';
import { maskedCode } from './objects.js';

interface Source {
  session: Session;
  head: Head;
  agent: Agent;
  masker: Masker;
}

function maskedRecords(
  { agent, masker }: Source,
  content: Parameters<typeof rewrite>[0],
): Promise<Rewritten> {
  return rewrite(content, sharingOf(agent.name), (line) => masker.json(Buffer.from(line)));
}

async function maskedFile(source: Source, file: StoredFile): Promise<Buffer> {
  if (file.size > SHARE_LIMIT) throw tooLarge();
  const bytes = await buffer(source.session.read(file));
  if (!holdsRecords(file.path)) return source.masker.bytes(bytes);
  return (await maskedRecords(source, asLines(file.path, bytes))).bytes;
}

/** By side file, the words with which a transcript may name it. */
async function namesOf({ session, head, agent }: Source): Promise<(path: string) => string[]> {
  const stem = (path: string): string => path.replace(/(\.meta)?\.jsonl?$/, '');
  const subagents = (await agent.subagents?.(savedFiles(session, head).side)) ?? [];
  const ids = new Map(
    subagents.map(({ path, id, callId }) => [stem(path), [id, callId].flatMap((name) => name || [])]),
  );
  return (path) => ids.get(stem(path)) ?? ['/', '\\\\'].map((slash) => path.split('/').slice(-2).join(slash));
}

/**
 * The side files that the shared lines name. One that no line names goes too, unless it may be left from
 * another head or from the session that this one was forked from.
 */
async function sideFiles(source: Source, transcript: Buffer): Promise<Map<string, Buffer>> {
  const { session, head, agent } = source;
  const { needed, optional } = sharingOf(agent.name);
  const names = await namesOf(source);
  const waiting = new Set(
    [...head.files.values()].filter(({ path }) => needed?.test(path) || optional?.test(path)),
  );
  const files = new Map<string, Buffer>();
  const shared = [transcript];
  const add = async (file: StoredFile): Promise<void> => {
    const bytes = await maskedFile(source, file);
    waiting.delete(file);
    files.set(await source.masker.text(file.path), bytes);
    if (file.path.endsWith('.jsonl')) shared.push(bytes);
  };
  const namedIn = (bytes: Buffer): StoredFile[] =>
    [...waiting].filter(({ path }) => names(path).some((name) => bytes.includes(name)));

  for (const file of waiting) if (needed?.test(file.path)) await add(file);
  for (const bytes of shared) for (const file of namedIn(bytes)) await add(file);
  if (session.state.heads.length > 1 || head.about.origin) return files;
  // What only a record that was left out names is left out with it.
  for (const file of [...head.files.values()].filter(
    ({ path }) => path.endsWith('.jsonl') && waiting.size > 0,
  ))
    for await (const { bytes } of session.lines(file))
      for (const named of namedIn(bytes)) if (!holdsRecords(named.path)) waiting.delete(named);
  for (const file of waiting) await add(file);
  return files;
}

/** The newest state of the head, unless it is kept back. No other state ever stands in for it. */
async function codeOf(
  ctx: Context,
  { session, head, masker }: Source,
): Promise<(Pick<Share, 'code' | 'objects'> & { renamed: Map<string, string> }) | undefined> {
  const { source, content, history, stale, tips } = codeOfHead(ctx.store, session, head);
  const id = shortId(session.id);
  const isKept = source && new CodeHistory(source.session.state).keptBack.has(source.code.hash);
  if (history.declines.length > 0 || isKept)
    return void ctx.report.warn(
      `Its code stays here, as it was kept back with --no-code; to lift that, run: dx snap ${id}`,
    );
  if (source?.code !== content)
    return void ctx.report.warn(`No code is saved with it; to save some, run in its checkout: dx snap ${id}`);
  if (stale) ctx.report.warn(stale);
  const { at, changed, leftOut, machine } = source.code;
  if (tips.length > 1)
    ctx.report.warn(
      `Its code went on in ${tips.length} places, and this is the one from ${oneLine(machine)}; see: dx code ${id}`,
    );

  const masked = await maskedCode(content, await objectsOf(source.session, source.code), masker);
  const pages = [...masked.pages].slice(0, 20).map((what) => ({ what, why: 'a page with a session in it' }));
  const masks = [...masked.masked].slice(0, 20).map((name) => ({
    what: `a secret in ${name}`,
    why: 'a mask stands there, so put it back before you commit',
  }));
  const known = leftOut.filter(({ what }) => !masks.some((each) => each.what === what));
  const { commit } = content;
  if (commit && masked.renamed.has(commit))
    ctx.report.warn(
      `Masks give its commit ${shortSha(commit)} a new hash, so work that is shared back will need --worktree.`,
    );
  const notes = [...masks, ...known, ...pages].map(async ({ what, why }) => ({
    what: await masker.text(what),
    why: await masker.text(why),
  }));
  return {
    code: {
      at,
      ...masked.content,
      changed: Math.max(0, changed - masked.pages.size),
      leftOut: await Promise.all(notes),
    },
    objects: masked.objects,
    renamed: masked.renamed,
  };
}

export async function pack(
  ctx: Context,
  session: Session,
  head: Head,
  { masker, withCode, by }: { masker: Masker; withCode: boolean; by: string },
): Promise<Share> {
  const { about } = head;
  const source = { session, head, masker, agent: await loadAgent(about.agent) };
  const mask = (text: string): Promise<string> => masker.text(withoutCutWord(text));
  const transcript = await maskedRecords(source, session.read(head.transcript));
  const files = new Map([[TRANSCRIPT, transcript.bytes], ...(await sideFiles(source, transcript.bytes))]);
  const { code, objects = Buffer.alloc(0), renamed } = (withCode && (await codeOf(ctx, source))) || {};
  const links = commitsOf(session, head).map(
    async ({ at, sha, subject, attribution, patchId, offset, was }) => ({
      at,
      sha: renamed?.get(sha) ?? sha,
      subject: await mask(subject),
      attribution,
      patchId,
      offset: offset === undefined ? undefined : transcript.offsetOf(offset),
      was: renamed?.has(sha) ? [sha, ...was] : was,
    }),
  );
  const title = session.state.name ?? about.title;
  return {
    source: session.id,
    agent: about.agent,
    by: await mask(by),
    machine: ctx.host.machine,
    at: head.lastAt ?? head.at,
    title: title && (await mask(title)),
    repo: about.repo && {
      name: await mask(about.repo.name),
      remote: about.repo.remote && (await mask(about.repo.remote)),
      keys: await Promise.all(about.repo.keys.map(mask)),
    },
    cwd: await mask(about.cwd),
    dir: await mask(about.dir),
    branch: about.branch && (await mask(about.branch)),
    commit: about.commit && (renamed?.get(about.commit) ?? about.commit),
    links: await Promise.all(links),
    code,
    files,
    objects,
  };
}
