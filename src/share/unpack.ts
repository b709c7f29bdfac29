// Turns a share into what its receiver stores. Whatever can be worked out from the content is, and not taken on trust.
import type { Agent } from '../agents/agent.js';
import { AGENT_NAMES, idFor, loadAgent } from '../agents/registry.js';
import { sharingOf } from '../agents/sharing.js';
import { DESCRIBE_LIMIT, EMPTY_SUMMARY, summarise, type Summary } from '../agents/summary.js';
import { OBJECTS_LIMIT } from '../code/objects.js';
import { TRANSCRIPT } from '../store/format.js';
import type { About } from '../store/records.js';
import { uuidFrom } from '../system/hash.js';
import { splitLines } from '../system/lines.js';
import { oneLine } from '../system/text.js';
import { damaged, refusal, type Share } from './file.js';
import { asLines, holdsRecords, rewrite } from './lines.js';
import { type Needed, neededBy } from './objects.js';

export interface Unpacked extends Pick<Share, 'source' | 'by' | 'at' | 'files' | 'links'> {
  id: string;
  agent: Agent;
  about: About;
  summary: Summary;
  code: (NonNullable<Share['code']> & Needed) | undefined;
}

/** It is the same on every machine, and no file can choose it to be that of a session which began there. */
export const receivedId = (agent: Agent, source: string): string =>
  idFor(agent, uuidFrom('received', agent.name, source));

/** A line as it reads under another id. Within a text, which may be signed, the quotes would be escaped. */
export const underId = (agent: Agent, line: string, source: string, id: string): string =>
  (agent.inFork?.(line, id) ?? line).replaceAll(`"${source}"`, `"${id}"`);

function codeIn({ code, objects }: Share, notAfterNow: (time: string) => string): Unpacked['code'] {
  if (!code) return undefined;
  if (objects.length > OBJECTS_LIMIT) throw refusal('holds more code than dx ever saves');
  const needed = neededBy(code, objects);
  const changed = code.trees ? Math.max(code.changed, needed.paths.changed.length) : 0;
  return { ...code, ...needed, changed, at: notAfterNow(code.at) };
}

export async function unpack(share: Share, now: Date): Promise<Unpacked> {
  if (!AGENT_NAMES.includes(share.agent))
    throw refusal(`holds a session of "${share.agent}", an agent that this dx does not know; upgrade dx`);
  const agent = await loadAgent(share.agent);
  const sharing = sharingOf(agent.name);
  const { source, repo, cwd, dir, branch, commit } = share;
  const id = receivedId(agent, source);
  const rewritten = (path: string, bytes: Buffer): ReturnType<typeof rewrite> =>
    rewrite(asLines(path, bytes), sharing, (line) => Buffer.from(underId(agent, line, source, id)));
  // A time in the future would keep the session at the top of every list.
  const notAfterNow = (time: string): string => (time < now.toISOString() ? time : now.toISOString());

  const transcript = await rewritten(TRANSCRIPT, share.files.get(TRANSCRIPT) ?? Buffer.alloc(0));
  const files = new Map([[TRANSCRIPT, transcript.bytes]]);
  for (const [path, bytes] of share.files) {
    if (path === TRANSCRIPT) continue;
    if (!sharing.needed?.test(path) && !sharing.optional?.test(path))
      throw damaged(`dx shares no file such as ${oneLine(path, 80)}`);
    files.set(path, holdsRecords(path) ? (await rewritten(path, bytes)).bytes : bytes);
  }
  const summary = await summarise(
    agent,
    splitLines([transcript.bytes], { limit: DESCRIBE_LIMIT }),
    EMPTY_SUMMARY,
  );
  if (summary.messages === 0) throw refusal('holds no conversation');
  const title = share.title ? oneLine(share.title, 200) : (summary.title ?? null);
  const place = { machine: oneLine(share.machine, 80), repo, cwd, dir, branch, commit };
  return {
    id,
    agent,
    source,
    by: oneLine(share.by, 80),
    at: notAfterNow(share.at),
    about: { agent: agent.name, ...place, title, prompt: summary.prompt ?? null, origin: null },
    summary: { ...summary, lastAt: notAfterNow(summary.lastAt ?? share.at) },
    files,
    links: share.links.map(({ at, offset, ...link }) => ({
      ...link,
      at: notAfterNow(at),
      offset: offset === undefined ? undefined : transcript.offsetOf(offset),
    })),
    code: codeIn(share, notAfterNow),
  };
}
