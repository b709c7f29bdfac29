// What dx asks of the GitHub CLI.
import { normaliseRemote } from '../git/identity.js';
import { DxError } from '../system/errors.js';
import { readIfPresent, writeAtomically } from '../system/files.js';
import { sha256 } from '../system/hash.js';
import type { Host } from '../system/host.js';
import { asObject, asString, type JsonObject, parseJson } from '../system/json.js';
import { type Finished, runProgram } from '../system/programs.js';
import type { Reporter } from '../system/reporter.js';
import { oneLine } from '../system/text.js';
import { syncPath } from './choices.js';
import type { Inspection } from './target-format.js';
import type { TargetSpec } from './targets/spec.js';

const HOUR_MS = 3600_000;

/** How long each answer about a target stands. A public one is asked about at every push, so that mending it counts at once. */
const STANDS_MS = { private: 24 * HOUR_MS, elsewhere: 24 * HOUR_MS, unanswered: HOUR_MS, public: 0 };

/** `elsewhere` is a host that gh has no login for. */
type Visibility = keyof typeof STANDS_MS;

const gh = (host: Host, ...args: string[]): Promise<Finished | undefined> =>
  runProgram(host, {
    program: 'gh',
    args,
    cwd: host.home,
    env: { GH_PROMPT_DISABLED: '1', NO_COLOR: '1', CLICOLOR_FORCE: undefined, GH_FORCE_TTY: undefined },
    timeoutMs: 30_000,
  });

const answerOf = (result: Finished | undefined): string | undefined =>
  result?.status === 0 ? result.stdout.trim() : undefined;

async function viewRepo(host: Host, name: string): Promise<JsonObject> {
  return asObject(
    parseJson(answerOf(await gh(host, 'repo', 'view', name, '--json', 'isPrivate,url,sshUrl'))),
  );
}

/** `host/owner/repo`, for a target that a GitHub could hold. */
function repoName({ kind, location }: TargetSpec): string | undefined {
  // People with two accounts give the host an ssh alias such as `github-work`.
  const name = normaliseRemote(location).replace(
    /^((ssh|www)\.github\.com|github(\.com)?([_-][\w-]+)?)\//,
    'github.com/',
  );
  return kind === 'git' && /^\w[^/:]*\/[^/]+\/[^/]+$/.test(name) ? name : undefined;
}

const serverOf = (name: string): string => name.split('/')[0] ?? '';

const recordPath = (host: Host, name: string): string =>
  syncPath(host, `visibility/${sha256(name).slice(0, 16)}`);

async function askVisibility(host: Host, name: string): Promise<Visibility> {
  const server = serverOf(name);
  // Asked about any other server, gh would send it the token in GH_ENTERPRISE_TOKEN.
  const isKnown =
    ['github.com', host.env.GH_HOST?.toLowerCase()].includes(server) ||
    answerOf(await gh(host, 'config', 'get', 'user', '--host', server));
  if (!isKnown) return 'elsewhere';
  const { isPrivate } = await viewRepo(host, name);
  if (typeof isPrivate !== 'boolean') return 'unanswered';
  return isPrivate ? 'private' : 'public';
}

async function record(host: Host, name: string, visibility: Visibility): Promise<void> {
  const at = host.now().getTime();
  const entry = { visibility, at, until: at + STANDS_MS[visibility] };
  await writeAtomically(recordPath(host, name), JSON.stringify(entry), { durable: false });
}

const isPublic = ({ label }: TargetSpec): DxError =>
  new DxError(
    `${label} is public, so anyone could read your sessions; make it private, or run: dx sync setup --encrypt`,
  );

/** For a target that the user is choosing now. */
export async function refusePublic(host: Host, spec: TargetSpec): Promise<void> {
  const name = repoName(spec);
  if (!name) return;
  const visibility = await askVisibility(host, name);
  await record(host, name, visibility);
  if (visibility === 'public') throw isPublic(spec);
}

/** For every push in plain text. It starts no process while the last answer stands. */
export async function refuseIfMadePublic(
  host: Host,
  { spec, holds }: { spec: TargetSpec; holds: Inspection['holds'] },
): Promise<void> {
  const name = repoName(spec);
  if (!name) return;
  const last = asObject(parseJson(readIfPresent(recordPath(host, name))));
  const now = host.now().getTime();
  // An empty target may be a new repo under the old name.
  if (holds !== 'nothing' && Number(last.at) <= now && now < Number(last.until)) return;
  const visibility = await askVisibility(host, name);
  if (last.visibility === 'public' && visibility !== 'public' && visibility !== 'private')
    throw new DxError(
      `${spec.label} was public when gh last saw it, so nothing is sent; once it is private, run: dx sync setup`,
    );
  await record(host, name, visibility);
  if (visibility === 'public') throw isPublic(spec);
}

/** The URL of the user's `dx-sessions`, made if they agree. Undefined if they do not, or gh is not logged in. */
export async function offerGithubRepo(host: Host, report: Reporter): Promise<string | undefined> {
  // `gh auth status` has exited 0 with a dead token in some versions.
  const login = answerOf(await gh(host, 'api', 'user', '--jq', '.login'));
  if (!login) return undefined;
  const name = `${login}/dx-sessions`;
  let repo = await viewRepo(host, name);
  if (repo.url) report.note(`Found your repo ${name}.`);
  else {
    if (!(await report.confirm(`Create the private GitHub repo ${name} for your sessions?`)))
      return undefined;
    const made = await gh(
      host,
      'repo',
      'create',
      name,
      '--private',
      '--description',
      'Coding-agent sessions, synced by dx',
    );
    repo = await viewRepo(host, name);
    if (!repo.url)
      throw new DxError(
        `gh could not create ${name} (${oneLine(made?.stderr ?? '', 200)}); make a private repo yourself, then run: dx sync setup <url>`,
      );
  }
  const server = serverOf(normaliseRemote(asString(repo.url) ?? ''));
  const protocol = answerOf(await gh(host, 'config', 'get', 'git_protocol', '--host', server));
  return protocol === 'ssh' ? asString(repo.sshUrl) : `${asString(repo.url)}.git`;
}
