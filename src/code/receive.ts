// Makes saved code readable to a scratch git. It may come from anywhere, so it is checked there, away from the repo.
import type { Checkout } from '../git/checkout.js';
import { offline, QUIET, splitObjects, writeObjects } from '../git/objects.js';
import { type Git, GitError } from '../git/run.js';
import { readablePath } from '../git/status.js';
import { treeOf } from '../git/commit-trees.js';
import { diffTrees } from '../git/trees.js';
import type { Code } from '../store/codes.js';
import type { Session } from '../store/session.js';
import { DxError } from '../system/errors.js';
import { isContainedPath } from '../system/paths.js';
import type { Reporter } from '../system/reporter.js';
import { oneLine, shortSha } from '../system/text.js';
import { objectsOf } from './objects.js';
import type { SavedCode } from './saved-code.js';
import { isLocalSettings } from './selection.js';
import type { Content } from './trees.js';

/** Writes a state's objects to `scratch`, and returns them. */
export async function loadState(scratch: Git, session: Session, state: Code): Promise<Buffer> {
  const objects = await objectsOf(session, state);
  await writeObjects(scratch, objects);
  return objects;
}

const namesOf = ({ commit, trees }: Content): string[] =>
  [...new Set([commit, trees?.index, trees?.work])].filter((name) => typeof name === 'string');

/** True if git has the commit, its history and the trees. A partial clone's promised files count as there. */
export async function isWhole(scratch: Git, content: Content): Promise<boolean> {
  const git = offline(scratch);
  if (content.commit && (await git.attempt(['cat-file', '-t', content.commit])) !== 'commit') return false;
  const walk = [
    'rev-list',
    '--quiet',
    '--objects',
    '--missing=allow-promisor',
    ...namesOf(content),
    '--not',
    '--all',
  ];
  return (await git.attempt([...walk, '--'])) !== undefined;
}

/** The commits that a state needs and does not carry: its own, or those that its unpushed ones start from. */
function commitsToFetch(commit: string, objects: Buffer): string[] {
  const carried = new Map(
    splitObjects(objects).flatMap(({ type, sha, content }) =>
      type === 'commit' ? [[sha, content] as const] : [],
    ),
  );
  const needed = new Set([commit]);
  for (const sha of needed) {
    const header = carried.get(sha)?.toString().split('\n\n')[0] ?? '';
    for (const [, parent = ''] of header.matchAll(/^parent ([0-9a-f]{40,64})$/gm)) needed.add(parent);
  }
  return [...needed].filter((sha) => !carried.has(sha));
}

/** Tries each remote's branches, then the commits themselves, which a clone of one branch needs. Returns what went wrong. */
async function fetchUntil(
  { git }: Checkout,
  report: Reporter,
  shas: string[],
  isDone: () => Promise<boolean>,
): Promise<string | undefined> {
  const remotes = (await git.text(['remote'])).split('\n').filter(Boolean);
  let failure = remotes.length > 0 ? 'no remote has it' : 'there is no remote to fetch it from';
  for (const remote of remotes.toSorted((a, b) => Number(b === 'origin') - Number(a === 'origin'))) {
    report.note(`Fetching the session's commit from ${oneLine(remote)}.`);
    const fetch = [...QUIET, '-c', 'gc.auto=0', 'fetch', '--quiet', '--no-recurse-submodules', '--', remote];
    try {
      await git.text(fetch);
    } catch (error) {
      if (!(error instanceof GitError)) throw error;
      failure = error.message;
      continue;
    }
    if ((await isDone()) || ((await git.attempt([...fetch, ...shas])) !== undefined && (await isDone())))
      return undefined;
  }
  return failure;
}

/** Refuses a tree that would write outside the work tree, into `.git`, or through a link of its own. */
async function checkTree(git: Git, tree: string): Promise<void> {
  const seen = new Set<string>();
  for (const path of (await git.text(['ls-tree', '-r', '-t', '-z', '--name-only', tree]))
    .split('\0')
    .filter(Boolean)) {
    const parent = path.slice(0, Math.max(0, path.lastIndexOf('/')));
    const isGitFolder = /(^|\/)(\.git|git~1)[. ]*(:|\/|$)/i.test(path.replace(/\p{Cf}/gu, ''));
    const leaves = git.host.platform === 'win32' ? !isContainedPath(path) : /(^|\/)\.{0,2}(\/|$)/.test(path);
    if (leaves || isGitFolder || seen.has(path) || (parent && !seen.has(parent)))
      throw new DxError(
        `The saved code holds the unsafe path ${JSON.stringify(path)}, so none of it was used.`,
      );
    seen.add(path);
  }
}

async function check(scratch: Git, content: Content): Promise<void> {
  const { commit, trees } = content;
  const base = await treeOf(scratch, commit);
  for (const tree of new Set(trees ? [base, trees.index, trees.work] : [base]))
    await checkTree(scratch, tree);
  const changes = trees ? await diffTrees(scratch, base, trees.work) : [];
  const settings = changes.find(({ path }) => isLocalSettings(path));
  if (settings)
    throw new DxError(
      `The saved code would change ${JSON.stringify(readablePath(settings.path))}, which belongs to this machine, so none of it was used.`,
    );
}

export class MissingCommit extends DxError {}

/** With a reporter, it may fetch. Throws `MissingCommit` if the code cannot be had, and `DxError` if it is unsafe. */
export async function receiveCode(
  scratch: Git,
  checkout: Checkout,
  { content, source }: SavedCode,
  fetching: Reporter | undefined,
): Promise<void> {
  const objects = source ? await loadState(scratch, source.session, source.code) : Buffer.alloc(0);
  const isDone = (): Promise<boolean> => isWhole(scratch, content);
  if (!(await isDone())) {
    const { commit } = content;
    if (!commit) throw new DxError('The saved code lacks some of its files, so none of it was used.');
    const failure = fetching
      ? await fetchUntil(checkout, fetching, commitsToFetch(commit, objects), isDone)
      : 'it was not fetched';
    if (failure)
      throw new MissingCommit(
        `This clone lacks commit ${shortSha(commit)} or its history, and ${oneLine(failure).replace(/\.$/, '')}. Push it from where it was made, then try again.`,
      );
  }
  await check(scratch, content);
}
