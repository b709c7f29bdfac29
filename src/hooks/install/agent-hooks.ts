// dx's entries in the agents' own settings, for one work tree or for the user.
import { isAbsolute, join } from 'node:path';
import type { Agent } from '../../agents/agent.js';
import { type AgentHooks, HOOK_SCRIPT } from '../../agents/hooks.js';
import { loadAgent } from '../../agents/registry.js';
import { type Checkout, isTracked } from '../../git/checkout.js';
import { DxError, errorMessage, isUnwritable } from '../../system/errors.js';
import { realPath } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { Edits, readBytewise } from './edits.js';
import { machineScripts } from './places.js';
import type { ProjectFiles } from './project-files.js';
import { agentScriptWord } from './script-copies.js';

export const userEdits = (host: Host): Edits =>
  new Edits(realPath(host.home), join(machineScripts(host), 'edits.json'));

/** Windows editors start a file with a byte order mark. */
const splitMark = (text: string): [string, string] =>
  text.startsWith('\xEF\xBB\xBF') ? [text.slice(0, 3), text.slice(3)] : ['', text];

/** Both texts are bytewise, like all that `Edits` handles. */
function withHooks(host: Host, hooks: AgentHooks, text: string | undefined, script: string): string {
  if (text?.includes('\0')) throw new DxError('it is not UTF-8 text');
  const [mark, rest] = splitMark(text ?? '');
  return mark + hooks.add(rest, Buffer.from(script).toString('latin1'), host.platform);
}

/** A file that can no longer be read as settings stays as it is. */
export async function withoutHooks(text: string, agentName: string): Promise<string> {
  const hooks = (await loadAgent(agentName)).hooks;
  const [mark, rest] = splitMark(text);
  try {
    return hooks ? mark + hooks.remove(rest) : text;
  } catch (error) {
    if (error instanceof DxError) return text;
    throw error;
  }
}

/** True if the settings at that path run dx at the agent's events. */
export const hasHooks = (path: string): boolean => !!readBytewise(path)?.includes(`/hooks/${HOOK_SCRIPT}`);

const toAdd = (host: Host, hooks: AgentHooks, script: string): string[] => {
  const text = hooks.add('', script, host.platform);
  return text.startsWith('{') ? [JSON.stringify(JSON.parse(text))] : text.trimEnd().split('\n');
};

const cause = (error: unknown): string =>
  errorMessage(error)
    .replace(/^it:(\d+)/, 'line $1')
    .replace(/;.*/, '');

export async function installRepoHooks(
  host: Host,
  checkout: Checkout,
  files: ProjectFiles,
  agent: Agent,
): Promise<void> {
  const { hooks } = agent;
  const repoFile = hooks?.repoFile(host.platform);
  if (!hooks || !repoFile) {
    const toDo = await installUserHooks(host, agent);
    return void (toDo && files.toDo.push(toDo));
  }
  const path = join(checkout.root, repoFile);
  const name = files.nameOf(path);
  const script = agentScriptWord(host, { isTracked: !isAbsolute(name) && (await isTracked(checkout, name)) });
  const lines = toAdd(host, hooks, script);
  try {
    await files.change(path, withHooks(host, hooks, readBytewise(path), script), { kind: agent.name, lines });
  } catch (error) {
    if (!(error instanceof DxError)) throw error;
    files.askFor(path, lines, `dx left ${name} alone, as ${cause(error)}`);
  }
}

/** Returns what is left for the user to do, if the file cannot be changed. */
export async function installUserHooks(host: Host, agent: Agent): Promise<string | undefined> {
  const { hooks } = agent;
  if (!hooks) return undefined;
  const path = hooks.userFile(host);
  const script = agentScriptWord(host);
  try {
    await userEdits(host).write(path, withHooks(host, hooks, readBytewise(path), script), agent.name, 0o600);
    return undefined;
  } catch (error) {
    if (!(error instanceof DxError || isUnwritable(error))) throw error;
    return error instanceof DxError
      ? `${agent.label} has no hooks yet: dx left ${path} alone, as ${cause(error)}. Mend it, and run dx setup again.`
      : `${agent.label} has no hooks yet, as ${path} cannot be written. Add this where that file comes from:\n    ${toAdd(host, hooks, script).join('\n    ')}`;
  }
}
