import { DxError } from '../../system/errors.js';
import { readIfPresent } from '../../system/files.js';
import type { Host } from '../../system/host.js';
import { asObject, asString, parseJson } from '../../system/json.js';
import type { Command } from '../../system/programs.js';
import { oneLine } from '../../system/text.js';
import type { Launch, Start } from '../agent.js';
import { askOpenCode, cached } from './client.js';
import { importSession } from './restore.js';
import { exportSession, findSessions } from './sessions.js';

/** The word `run` asks for a headless turn. */
function command({ id, cwd, args }: Launch, more: string[] = []): Command {
  const at = args.indexOf('run');
  const words = [
    ...(at === -1 ? [] : ['run']),
    '-s',
    id,
    ...more,
    ...args.filter((_, index) => index !== at),
  ];
  return { program: 'opencode', args: words, cwd };
}

/** Without the provider, OpenCode fails with a bare server error and keeps the prompt that failed. */
async function checkProvider(host: Host, { id, cwd }: Launch): Promise<void> {
  const [session] = await findSessions(host, id);
  const state = session && asObject(parseJson(readIfPresent((await exportSession(host, session)).state)));
  const provider = asString(asObject(asObject(asObject(state?.session).info).model).providerID);
  if (!provider) return;
  // Only a yes is kept, so that a provider counts as soon as it is added.
  await cached(host, `provider ${provider} in ${cwd}`, ['provider'], async () => {
    const models = (await askOpenCode(host, ['models'], cwd)).split(/\s+/).filter(Boolean);
    if (models.some((model) => model.startsWith(`${provider}/`))) return [''];
    throw new DxError(
      `This session uses the provider "${oneLine(provider, 60)}", which OpenCode lacks here; add it with "opencode providers", or pick one of "opencode models": dx resume ${id} -- --model ${models[0] ?? '<provider>/<model>'}`,
    );
  });
}

export async function resume(host: Host, launch: Launch): Promise<Command> {
  if (!launch.args.some((word) => /^(-m|--model)(=|$)/.test(word))) await checkProvider(host, launch);
  return command(launch);
}

/** No option chooses an id, but `run` continues a session that was imported empty. */
export async function start(host: Host, { id, cwd, args, prompt, headless }: Start): Promise<Command> {
  const isRun = args.includes('run');
  // The interactive client drops `--prompt` when it is given a session, so it picks the id itself.
  if (!headless && !isRun) return { program: 'opencode', args: ['--prompt', prompt, ...args], cwd };
  await importSession(host, { id, cwd }, { info: {}, messages: [] });
  return command({ id, cwd, args: isRun ? args : ['run', ...args] }, [prompt]);
}
