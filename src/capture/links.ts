// Links commits to a session, also those that no hook saw.
import type { Checkout } from '../git/checkout.js';
import { type Commit, patchIds } from '../git/commits.js';
import type { Context } from '../sessions/context.js';
import { type LocalCopy, readTail } from '../sessions/local-copies.js';
import type { RecordOf } from '../store/records.js';
import { oneLine } from '../system/text.js';
import { placeOf, type Position } from './about.js';
import { commitCalls } from './commit-calls.js';
import { type PastCommit, pastCommits } from './past-commits.js';

export type LinkRecord = RecordOf<'link'>;

const SUBJECT_LIMIT = 300;

export async function describeCommit(
  { git }: Checkout,
  { sha, subject }: Commit,
): Promise<Pick<LinkRecord, 'sha' | 'subject' | 'patchId'>> {
  return { sha, subject: oneLine(subject, SUBJECT_LIMIT), patchId: (await patchIds(git, [sha])).get(sha) };
}

/** False if the session has them all already, or is dropped. */
export async function addLink(ctx: Context, id: string, ...links: LinkRecord[]): Promise<boolean> {
  if (links.length === 0) return false;
  return ctx.store.write(id, async (writer) => {
    const { dropped, state } = writer.session;
    const isKnown = (link: LinkRecord): boolean =>
      state.links.some(({ sha, was, replaces }) => was.includes(link.sha) || (sha === link.sha && !replaces));
    await Promise.all(
      links.filter((link) => !dropped && !isKnown(link)).map((link) => writer.addRecord(link)),
    );
    return writer.wrote;
  });
}

interface Unlinked {
  links: (Omit<LinkRecord, 'about'> & { branch?: string })[];
  /** The newest of them, unless the session is known to have stood elsewhere since. */
  position?: Position;
}

interface LinkOptions {
  trigger: string;
  origin?: unknown;
  link?: unknown;
  /** The commits that its transcript shows, if they were found already. */
  commits?: PastCommit[];
}

/** The saves that look for commits, so that the next need read only what follows them. */
const LOOKING = new Set(['turn', 'end', 'import']);

async function newCommits(ctx: Context, local: LocalCopy, trigger: string): Promise<PastCommit[]> {
  const { snapshots, links } = ctx.store.session(local.id).state;
  const read = trigger === 'import' ? [] : snapshots.filter((snapshot) => LOOKING.has(snapshot.trigger));
  const isLinked = (start: string): boolean => links.some(({ sha }) => sha.startsWith(start));
  const calls = (await commitCalls(ctx.host, local, read)).filter(
    ({ reported }) => reported.length === 0 || !reported.every(isLinked),
  );
  if (calls.length === 0) return [];
  const { checkout } = await placeOf(ctx, (await readTail(ctx.host, local)).folders);
  return (await pastCommits(new Map([[local, { checkout, calls }]]))).get(local) ?? [];
}

/** The commits of a transcript that no hook has linked. A new fork's were all made by its origin. */
export async function commitsToLink(
  ctx: Context,
  local: LocalCopy,
  { trigger, origin, link, commits }: LinkOptions,
): Promise<Unlinked> {
  const { skipsGitHooks } = local.agent;
  if (origin || link || !(LOOKING.has(trigger) || skipsGitHooks)) return { links: [] };
  const found = commits ?? (await newCommits(ctx, local, trigger));
  if (found.length === 0) return { links: [] };
  const { links: known, about, snapshots, latest } = ctx.store.session(local.id).state;
  // What a fork inherited was committed by its origin.
  const inherited = about?.origin ? (snapshots[0]?.transcript.size ?? 0) : 0;
  const links = found
    .filter(
      ({ commit, call }) =>
        call.offset > inherited && !known.some(({ sha, was }) => [sha, ...was].includes(commit.sha)),
    )
    .map(({ commit: { sha, subject, at }, patchId, call, isLogged }): Unlinked['links'][number] => ({
      kind: 'link',
      at: call.at ?? at,
      sha,
      subject: oneLine(subject, SUBJECT_LIMIT),
      patchId,
      // At a turn's end, the reflog stands in for the hook that would have seen it.
      attribution: isLogged && trigger !== 'import' && !skipsGitHooks ? 'exact' : 'transcript',
      offset: call.offset,
      branch: call.branch,
    }));
  const newest = links.findLast(
    ({ offset = 0 }) => !about?.commit || offset > (latest?.transcript.size ?? 0),
  );
  return { links, position: newest && { commit: newest.sha } };
}
