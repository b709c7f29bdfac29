import { join } from 'node:path';
import { DxError } from '../../system/errors.js';
import { namesIn, readIfPresent, writeAtomically } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import type { Command } from '../../system/programs.js';
import { oneLine } from '../../system/text.js';
import type { Launch, Start } from '../agent.js';
import { jsonLine } from '../json-lines.js';
import { stringUnder } from '../local-files.js';
import { isBare } from './bare.js';
import { codexHome, listSessions, newRolloutPath, startOf } from './rollouts.js';

const BUILT_IN = ['openai', 'ollama', 'lmstudio', 'oss', 'amazon-bedrock'];

/** When in doubt it says yes, and leaves the last word to Codex. */
function isConfigured(host: Host, provider: string, { cwd, args }: Launch): boolean {
  const files = [codexHome(host), join(cwd, '.codex'), '/etc/codex'].flatMap((folder) =>
    namesIn(folder).flatMap((name) => (name.endsWith('config.toml') ? [join(folder, name)] : [])),
  );
  const text = [...files.map((path) => readIfPresent(path)?.toString()), ...args]
    .join('\n')
    .replace(/["' \t]/g, '');
  const spellings = [`.${provider}]`, `.${provider}.`, `${provider}=`, `\n${provider}.`];
  return BUILT_IN.includes(provider) || spellings.some((spelling) => text.includes(spelling));
}

/** Without `-C`, Codex works in the folder that the rollout names. The word `exec` asks for a headless turn. */
function command(cwd: string, args: string[], resumed: string[]): Command {
  const at = args.indexOf('exec');
  const words =
    at === -1
      ? [...resumed, '-C', cwd, ...args]
      : [...args.slice(0, at), 'exec', '-C', cwd, ...resumed, ...args.slice(at + 1)];
  return { program: 'codex', args: words, cwd };
}

export async function resume(host: Host, launch: Launch): Promise<Command> {
  const { id, cwd, args } = launch;
  const [session] = listSessions(host, id);
  const header = session ? startOf(session.location) : '';
  if (isBare(header))
    throw new DxError(
      `Codex no longer reads sessions as old as this one; hand it over to a new session with: dx resume ${id} --in codex`,
    );
  const provider = stringUnder('model_provider', header);
  if (provider && !isConfigured(host, provider, launch)) {
    const name = oneLine(provider, 60);
    throw new DxError(
      `This session uses the model provider "${name}", which Codex lacks here; add [model_providers.${name}] to ${join(codexHome(host), 'config.toml')}, or hand it over to a new session with: dx resume ${id} --in codex`,
    );
  }
  return command(cwd, args, ['resume', id]);
}

/** No option chooses an id, but Codex continues a rollout that is only a header. */
export async function start(host: Host, { id, cwd, args, prompt, headless }: Start): Promise<Command> {
  const timestamp = host.now().toISOString();
  const origin = { originator: 'dx', cli_version: '0.0.0', source: 'cli', history_mode: 'paginated' };
  const payload = { id, session_id: id, timestamp, cwd, ...origin };
  if (listSessions(host, id).length === 0)
    await writeAtomically(
      newRolloutPath(host, id),
      jsonLine({ timestamp, ordinal: 0, type: 'session_meta', payload }),
    );
  return command(cwd, headless && !args.includes('exec') ? [...args, 'exec'] : args, ['resume', id, prompt]);
}
