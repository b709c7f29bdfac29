// Which commits some commands made. A link is a record for good, so only proof counts here, and never likeness.
import type { Checkout } from '../git/checkout.js';
import { type Commit, findCommits, patchIds, reflog, type ReflogEntry } from '../git/commits.js';
import type { CommitCall, CommitCalls } from './commit-calls.js';

export interface PastCommit {
  commit: Commit;
  patchId?: string;
  call: CommitCall;
  /** True if the reflog has it being made while the command ran. */
  isLogged: boolean;
}

/** Between the clocks of an agent and of git, which also cuts its times to whole seconds. */
const SLACK_MS = 1000;

function ranAt({ at = '', endedAt = '' }: CommitCall, slack = 0): (time: number) => boolean {
  const from = Date.parse(at) - 1000 - slack;
  const to = Date.parse(endedAt) + slack;
  return (time) => time > from && time <= to;
}

function madeDuring(call: CommitCall, entries: ReflogEntry[]): string[] {
  const isDuring = ranAt(call);
  return entries
    .filter(({ time, action }) => isDuring(time) && /^(commit|revert)/.test(action))
    .map(({ sha }) => sha);
}

async function commitsOf(checkout: Checkout, sessions: CommitCall[][]): Promise<PastCommit[][]> {
  const { git } = checkout;
  const [here, anywhere] = await Promise.all([reflog(git), reflog(git, '--branches')]);
  const all = [...here, ...anywhere];
  const named = sessions
    .flat()
    .flatMap((call) => [...call.reported, ...call.mentioned, ...madeDuring(call, all)]);
  const commits = await findCommits(git, [...new Set(named)]);
  const known = (starts: string[]): Commit[] => starts.flatMap((start) => commits.get(start) ?? []);

  const madeBy = (call: CommitCall): Commit[] => {
    const isGiven = ({ subject }: Commit): boolean => call.subjects.includes(subject.replace(/\s+/g, ' '));
    // Someone else may have committed in the same seconds, here or in another work tree.
    const bySubject = known(madeDuring(call, all)).filter(isGiven);
    if (call.reported.length > 0) return [...known(call.reported), ...bySubject];
    const isUnsaid = call.subjects.length === 0 || call.subjects.some((subject) => /[$`]/.test(subject));
    const logged = call.succeeded && isUnsaid ? known(madeDuring(call, here)) : [];
    // After a quiet commit, a hash from `git log` or the like counts if that commit was made during the call.
    const shown = known(call.mentioned).filter(({ at }) => ranAt(call, SLACK_MS)(Date.parse(at)));
    return [...shown, ...bySubject, ...logged];
  };
  const found = sessions.map((calls) => {
    const own = new Map<string, PastCommit>();
    for (const call of calls)
      for (const commit of madeBy(call))
        if (!own.has(commit.sha))
          own.set(commit.sha, { commit, call, isLogged: madeDuring(call, all).includes(commit.sha) });
    return [...own.values()];
  });
  const ids = await patchIds(git, [...new Set(found.flat().map(({ commit }) => commit.sha))]);
  return found.map((own) => own.map((each) => ({ ...each, patchId: ids.get(each.commit.sha) })));
}

/** The commits of each session's calls. Git is asked once for each checkout, and not at all if there is no call. */
export async function pastCommits<Key>(sessions: Map<Key, CommitCalls>): Promise<Map<Key, PastCommit[]>> {
  const asking = [...sessions].filter(([, { calls }]) => calls.length > 0);
  const found = new Map<Key, PastCommit[]>();
  for (const checkout of new Set(asking.flatMap(([, each]) => each.checkout ?? []))) {
    const own = asking.filter(([, each]) => each.checkout === checkout);
    const commits = await commitsOf(
      checkout,
      own.map(([, { calls }]) => calls),
    );
    for (const [index, [key]] of own.entries()) found.set(key, commits[index] ?? []);
  }
  return found;
}
