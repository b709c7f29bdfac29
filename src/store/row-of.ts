import { projectByPath } from '../git/worktree-paths.js';
import { lastPart } from '../system/paths.js';
import { CodeHistory, holdsWork } from './code-history.js';
import type { Row, RowCommit } from './rows.js';
import type { Session } from './session.js';
import { sessionState } from './state.js';

export function rowOf(session: Session): Row {
  const state = session.dropped ? sessionState(new Map(), new Set()) : session.state;
  const { about, latest, links, memories } = state;
  const place = about ?? memories.at(-1)?.about;
  const project = projectByPath(place?.cwd ?? '');
  const tips = latest && state.codes.length > 0 ? new CodeHistory(state).tips(latest.covers) : [];
  const received = state.received.at(-1);
  const commits = new Map<string, RowCommit>();
  for (const { sha, subject, at, attribution, patchId, was } of links) {
    const earlier = commits.get(sha);
    const all = [...new Set([...(earlier?.was ?? []), ...was])];
    const best = earlier?.attribution === 'exact' ? 'exact' : attribution;
    commits.set(sha, { sha, subject, at, attribution: best, patchId, was: all.length > 0 ? all : undefined });
  }
  return {
    updatedAt: state.updatedAt,
    id: session.id,
    status: session.dropped ? 'dropped' : about ? 'live' : 'partial',
    version: session.version,
    type: state.type,
    agent: about?.agent ?? '',
    name: state.name,
    title: about ? state.title : '',
    repo: place?.repo?.name ?? (project ? lastPart(project) : null),
    remote: place?.repo?.remote ?? null,
    branch: about?.branch ?? null,
    commit: about?.commit ?? null,
    cwd: place?.cwd ?? '',
    machine: about?.machine ?? '',
    messages: latest?.messages ?? 0,
    heads: Math.max(1, state.counting.length),
    allHeads: Math.max(1, state.heads.length),
    bytes: [...(latest?.files.values() ?? [])].reduce((sum, file) => sum + file.size, 0),
    hasCode: tips.some(holdsWork),
    origin: about?.origin ?? null,
    received: received ? { id: received.source, by: received.by, machine: received.machine } : null,
    repoKeys: place?.repo?.keys ?? [],
    keys: [
      ...new Set([...state.snapshots, ...links, ...memories].flatMap((each) => each.about.repo?.keys ?? [])),
    ],
    commits: [...commits.values()],
  };
}
