// The entries in agents' own settings that tell dx when a session ends.
import { join } from 'node:path';
import type { Agent } from '../../agents/agent.js';
import type { Checkout } from '../../git/checkout.js';
import { isObject, type JsonObject, parseJson } from '../../system/json.js';
import { readBytewise } from './edits.js';
import type { ProjectFiles } from './project-files.js';
import { scriptCall } from './scripts.js';

const commandFor = ({ name }: Agent): string => scriptCall('session-end', ` ${name}`);

function parse(text = ''): JsonObject | undefined {
  const settings = text.trim() === '' ? {} : parseJson(Buffer.from(text, 'latin1'));
  return isObject(settings) ? settings : undefined;
}

function format(settings: JsonObject, like = ''): string {
  const indent = /^[ \t]+(?=")/m.exec(like)?.[0] ?? 2;
  return Buffer.from(`${JSON.stringify(settings, undefined, indent)}\n`).toString('latin1');
}

/** Undefined for an agent that has no such hook. */
export function hasEndHook({ root }: Checkout, agent: Agent): boolean | undefined {
  if (!agent.endHook) return undefined;
  const settings = parse(readBytewise(join(root, agent.endHook.path)));
  return (
    !!settings && JSON.stringify(agent.endHook.add(settings, commandFor(agent))) === JSON.stringify(settings)
  );
}

export async function installEndHook(checkout: Checkout, files: ProjectFiles, agent: Agent): Promise<void> {
  if (!agent.endHook || hasEndHook(checkout, agent)) return;
  const path = join(checkout.root, agent.endHook.path);
  const text = readBytewise(path);
  const settings = parse(text);
  const lines = [JSON.stringify(agent.endHook.add({}, commandFor(agent)))];
  if (settings)
    await files.change(path, format(agent.endHook.add(settings, commandFor(agent)), text), {
      kind: agent.name,
      lines,
    });
  else files.askFor(path, lines, `${files.nameOf(path)} is not a JSON object, so dx left it alone`);
}

export function withoutEndHook(text: string, agent: Agent): string {
  const settings = parse(text);
  const rest = settings && agent.endHook?.remove(settings, commandFor(agent));
  return !rest || JSON.stringify(rest) === JSON.stringify(settings) ? text : format(rest, text);
}
