// What dx asks of the GitHub CLI.
import { normaliseRemote } from '../git/identity.js';
import { DxError } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { asObject, asString, type JsonObject, parseJson } from '../system/json.js';
import { type Finished, runProgram } from '../system/programs.js';
import type { Reporter } from '../system/reporter.js';
import { oneLine } from '../system/text.js';
import type { TargetSpec } from './targets/spec.js';

const gh = (host: Host, ...args: string[]): Promise<Finished | undefined> =>
  runProgram(host, {
    program: 'gh',
    args,
    cwd: host.cwd,
    env: { GH_PROMPT_DISABLED: '1', NO_COLOR: '1', CLICOLOR_FORCE: undefined, GH_FORCE_TTY: undefined },
  });

const answerOf = (result: Finished | undefined): string | undefined =>
  result?.status === 0 ? result.stdout.trim() : undefined;

const hostName = (host: Host): string => host.env.GH_HOST?.toLowerCase() || 'github.com';

async function viewRepo(host: Host, name: string): Promise<JsonObject> {
  return asObject(
    parseJson(answerOf(await gh(host, 'repo', 'view', name, '--json', 'isPrivate,url,sshUrl'))),
  );
}

export async function refusePublic(host: Host, { kind, location, label }: TargetSpec): Promise<void> {
  // People with two accounts give the host an ssh alias such as `github-work`.
  const name = normaliseRemote(location).replace(
    /^((ssh|www)\.github\.com|github(\.com)?([_-][\w-]+)?)\//,
    'github.com/',
  );
  // gh is asked only about hosts that it has a login for.
  if (kind !== 'git' || !['github.com', hostName(host)].includes(name.split('/')[0] ?? '')) return;
  if ((await viewRepo(host, name)).isPrivate === false)
    throw new DxError(
      `${label} is public, so anyone could read your sessions; make it private, or run: dx sync setup --encrypt`,
    );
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
  const protocol = answerOf(await gh(host, 'config', 'get', 'git_protocol', '--host', hostName(host)));
  return protocol === 'ssh' ? asString(repo.sshUrl) : `${asString(repo.url)}.git`;
}
