// Links commits to a session, and finds in a transcript the ones that no hook saw.
import type { Event } from '../conversation/events.js';
import type { Checkout } from '../git/checkout.js';
import { type Commit, findCommit, patchIds, reflog } from '../git/commits.js';
import type { Context } from '../sessions/context.js';
import { type LocalCopy, readTail } from '../sessions/local-copies.js';
import { LocalFile } from '../agents/local-file.js';
import type { RecordOf } from '../store/records.js';
import type { Host } from '../system/host.js';
import { type Line, splitLines } from '../system/lines.js';
import { oneLine } from '../system/text.js';
import { placeOf, type Position } from './about.js';

interface PastCommit {
  commit: Commit;
  /** The call that made it. */
  call: Event;
}

const COMMITS = /\bgit\b[^\n|;&]*\scommit\b/;

/** `[main a1b2c3d] Subject`, as git reports a commit. */
const REPORTED = /^\s*\[[^\]\n]+ ([0-9a-f]{7,64})\] /gm;

/** Git's times are whole seconds. */
const SLACK_MS = 2000;

/** The calls that ran `git commit`, each with its result. */
function commitCalls(
  host: Host,
  local: LocalCopy,
): Promise<{ call: Event; result: Event & { text: string } }[]> {
  const { agent } = local;
  return agent.read(host, local, ({ transcript }) =>
    LocalFile.use(transcript, async (file) => {
      const open = new Map<string, Event>();
      const found = [];
      async function* worthParsing(): AsyncGenerator<Line> {
        for await (const line of splitLines(file.blocks(0, file.size))) {
          if (!agent.parsesFromAnyLine || open.size > 0 || line.bytes.includes(' commit')) yield line;
        }
      }
      for await (const event of agent.parse(worthParsing())) {
        if (event.kind === 'call' && event.action.type === 'shell' && COMMITS.test(event.action.command))
          open.set(event.callId, event);
        if (event.kind !== 'result') continue;
        const call = open.get(event.callId);
        if (call) found.push({ call, result: event });
        open.delete(event.callId);
      }
      return found;
    }),
  );
}

async function pastCommits(host: Host, local: LocalCopy, checkout: Checkout): Promise<PastCommit[]> {
  const found = new Map<string, PastCommit>();
  const calls = await commitCalls(host, local);
  // With no hook to tell of a commit whose hash was never printed, the reflog does.
  const recent = local.agent.skipsGitHooks && calls.length > 0 ? await reflog(checkout.git) : [];
  for (const { call, result } of calls) {
    const reported = [...result.text.matchAll(REPORTED)].map(([, sha = '']) => sha);
    // After a quiet commit, a hash from `git log` or the like counts if that commit was made during the call.
    const mentioned = result.text.match(/\b[0-9a-f]{7,64}\b/g)?.slice(0, 3) ?? [];
    const start = Date.parse(call.at ?? '');
    const end = Date.parse(result.at ?? '');
    const logged = recent.filter(
      ({ time, action }) => action.startsWith('commit') && time + 1000 > start && time <= end,
    );
    for (const sha of reported.length > 0 ? reported : [...mentioned, ...logged.map((each) => each.sha)]) {
      const commit = await findCommit(checkout.git, sha);
      const time = Date.parse(commit?.at ?? '');
      const isNew = commit && !found.has(commit.sha);
      if (isNew && (reported.length > 0 || (time >= start - SLACK_MS && time <= end + SLACK_MS)))
        found.set(commit.sha, { commit, call });
    }
  }
  return [...found.values()];
}

export type LinkRecord = RecordOf<'link'>;

export async function describeCommit(
  { git }: Checkout,
  { sha, subject }: Commit,
): Promise<Pick<LinkRecord, 'sha' | 'subject' | 'patchId'>> {
  return { sha, subject: oneLine(subject, 300), patchId: (await patchIds(git, [sha])).get(sha) };
}

/** False if the session has it already, or is dropped. */
export function addLink(ctx: Context, id: string, link: LinkRecord): Promise<boolean> {
  return ctx.store.write(id, async (writer) => {
    const { dropped, state } = writer.session;
    const isKnown = state.links.some(
      ({ sha, was, replaces }) => was.includes(link.sha) || (sha === link.sha && !replaces),
    );
    if (!dropped && !isKnown) await writer.addRecord(link);
    return writer.wrote;
  });
}

interface Unlinked {
  links: (Omit<LinkRecord, 'about'> & { branch?: string })[];
  /** The newest of them, unless the session is known to have stood elsewhere since. */
  position?: Position;
}

/** The commits that a transcript shows being made, and that its session has no link to. */
async function unlinkedCommits(ctx: Context, local: LocalCopy): Promise<Unlinked> {
  const { checkout } = await placeOf(ctx, (await readTail(ctx.host, local)).folders);
  if (!checkout) return { links: [] };
  const { links: known, about, snapshots, latest } = ctx.store.session(local.id).state;
  // What a fork inherited was committed by its origin.
  const inherited = about?.origin ? (snapshots[0]?.transcript.size ?? 0) : 0;
  const links: Unlinked['links'] = [];
  for (const { commit, call } of await pastCommits(ctx.host, local, checkout)) {
    const { at = commit.at, offset, branch } = call;
    if (offset > inherited && !known.some(({ sha, was }) => [sha, ...was].includes(commit.sha)))
      links.push({
        kind: 'link',
        at,
        ...(await describeCommit(checkout, commit)),
        attribution: 'transcript',
        offset,
        branch,
      });
  }
  const newest = links.findLast(
    ({ offset = 0 }) => !about?.commit || offset > (latest?.transcript.size ?? 0),
  );
  return { links, position: newest && { commit: newest.sha } };
}

/** The commits of a transcript that no hook has linked. A new fork's were all made by its origin. */
export async function commitsToLink(
  ctx: Context,
  local: LocalCopy,
  { trigger, origin, link }: { trigger: string; origin?: unknown; link?: unknown },
): ReturnType<typeof unlinkedCommits> {
  const reads = trigger === 'import' || (!!local.agent.skipsGitHooks && !origin && !link);
  return reads ? unlinkedCommits(ctx, local) : { links: [] };
}
