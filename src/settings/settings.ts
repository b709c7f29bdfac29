import { split } from 'shlex';
import type { Checkout } from '../git/checkout.js';
import { errorMessage } from '../system/errors.js';
import type { Host } from '../system/host.js';
import { parseSize } from '../system/sizes.js';
import { parseDuration } from '../system/time.js';
import { configPath, isTrusted, readSettingsFile, repoSettingsPath } from './files.js';
import { flawInNames, readList, readNames } from './lists.js';
import { parseSettings, settingsLines } from './parse.js';
import { rememberExcludes } from './repo-excludes.js';

export interface Settings {
  agents: string[];
  /** By agent. */
  args: ReadonlyMap<string, string[]>;
  sync: string | undefined;
  autoSync: boolean;
  launch: boolean;
  activeWindowMs: number;
  carryCode: boolean;
  carryMemory: boolean;
  /** In bytes. The caches are the machine's, so a repo's `.dx` has no say. */
  cacheLimit: number;
  /** From every source, so that a repo's `.dx` cannot lift what the user excluded. */
  syncExclude: string[];
  /** If not empty, only these repos' sessions leave. Only the user's own settings count. */
  syncOnly: string[];
  /** What may be meant for those two, and cannot be read. Nothing is sent until it is mended. */
  syncFlaws: string[];
}

interface Given {
  key: string;
  value: string;
  /** `path:line`, or the name of a variable. */
  where: string;
}

const OFF = /^(false|no|off|0)$/i;

const PLAIN_KEYS = [
  'agents',
  'sync',
  'auto_sync',
  'launch',
  'active_window',
  'carry_code',
  'carry_memory',
  'cache_limit',
  'sync_exclude',
  'sync_only',
];

/** The settings that can run something or send something somewhere. */
export const needsTrust = ({ key, value }: { key: string; value: string }): boolean =>
  value !== '' &&
  (/^(sync|auto_sync|launch|\w+_args)$/.test(key) || (/^carry_(code|memory)$/.test(key) && !OFF.test(value)));

function readFlag(value: string): boolean {
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  if (OFF.test(value)) return false;
  throw new Error('it must be true or false');
}

function readDuration(value: string): number {
  const milliseconds = parseDuration(value);
  if (milliseconds === undefined) throw new Error('it must be a time such as 30m or 2h');
  return milliseconds;
}

function readSize(value: string): number {
  const bytes = parseSize(value);
  if (bytes === undefined) throw new Error('it must be a size such as 500MB or 2GB');
  return bytes;
}

export async function loadSettings(
  host: Host,
  checkout: Checkout | undefined,
  agentNames: readonly string[],
  warn: (message: string) => void,
): Promise<Settings> {
  const keys = [...PLAIN_KEYS, ...agentNames.map((name) => `${name}_args`)];
  const syncFlaws: string[] = [];
  const fromFile = (path: string, text = ''): Given[] => {
    const { entries, problems } = parseSettings(text);
    for (const { key, line } of entries)
      if (!keys.includes(key)) problems.push({ line, message: `unknown key "${key}"` });
    for (const { line, message } of problems) {
      const isAboutExclusion = /^\W*(dx\W?_?)?(sync\W?_?(ex|only|ignore)|exclude|only)/i.test(
        settingsLines(text)[line - 1] ?? '',
      );
      if (isAboutExclusion) syncFlaws.push(`${path}:${line}: ${message}`);
      warn(`${path}:${line}: ${message}; ignored.`);
    }
    return entries.map(({ key, value, line }) => ({ key, value, where: `${path}:${line}` })).toReversed();
  };

  const config = fromFile(configPath(host), readSettingsFile(configPath(host)));
  const repoText = checkout && readSettingsFile(repoSettingsPath(checkout));
  let repo = checkout ? fromFile(repoSettingsPath(checkout), repoText) : [];
  for (const { where } of repo.filter(({ key }) => key === 'cache_limit'))
    warn(
      `${where}: cache_limit is for the whole machine, and is ignored here; set it in ${configPath(host)}`,
    );
  repo = repo.filter(({ key }) => key !== 'cache_limit');
  const risky = repo.filter(needsTrust).map(({ key }) => key);
  if (checkout && repoText && risky.length > 0 && !(await isTrusted(host, checkout, repoText))) {
    warn(
      `Ignored ${risky.toReversed().join(', ')} in .dx, because git tracks that file; read it, then run: dx trust`,
    );
    repo = repo.filter((given) => !needsTrust(given));
  }
  const environment = keys.flatMap((key) => {
    const where = `DX_${key.toUpperCase()}`;
    const value = host.env[where];
    return value ? [{ key, value, where }] : [];
  });

  const given = (key: string): Given[] =>
    [...environment, ...(key === 'sync' ? [...config, ...repo] : [...repo, ...config])].filter(
      (each) => each.key === key && each.value !== '',
    );
  const first = <T>(key: string, read: (value: string, where: string) => T): T | undefined => {
    for (const { value, where } of given(key)) {
      try {
        return read(value, where);
      } catch (error) {
        warn(`${where}: ${key}=${value} is ignored: ${errorMessage(error)}.`);
      }
    }
    return undefined;
  };
  const readAgents = (value: string, where: string): string[] => {
    const names = [...new Set(readList(value.toLowerCase()))];
    const known = names.filter((name) => agentNames.includes(name));
    if (known.length === 0) throw new Error(`the agents are ${agentNames.join(', ')}`);
    for (const name of names) if (!known.includes(name)) warn(`${where}: unknown agent "${name}"; ignored.`);
    return known;
  };

  const only = [...environment, ...config].filter(({ key, value }) => key === 'sync_only' && value !== '');
  for (const { key, value, where } of [...given('sync_exclude'), ...only]) {
    const flaw =
      key === 'sync_only' && readNames(value).length === 0 ? 'it names no repo' : flawInNames(value);
    if (flaw) syncFlaws.push(`${where}: ${key} cannot be read, as ${flaw}`);
  }
  const namesOf = (lines: Given[]): string[] => lines.flatMap(({ value }) => readNames(value, host.home));
  if (checkout)
    await rememberExcludes(host, checkout, namesOf(repo.filter(({ key }) => key === 'sync_exclude')));

  return {
    agents: first('agents', readAgents) ?? agentNames.slice(0, 1),
    args: new Map(agentNames.map((name) => [name, first(`${name}_args`, (value) => split(value)) ?? []])),
    sync: first('sync', String),
    autoSync: first('auto_sync', readFlag) ?? false,
    launch: first('launch', readFlag) ?? false,
    activeWindowMs: first('active_window', readDuration) ?? readDuration('2h'),
    carryCode: first('carry_code', readFlag) ?? true,
    carryMemory: first('carry_memory', readFlag) ?? true,
    cacheLimit: first('cache_limit', readSize) ?? readSize('1GB'),
    syncOnly: namesOf(host.env.DX_SYNC_ONLY ? only.slice(0, 1) : only),
    syncExclude: namesOf(given('sync_exclude')),
    syncFlaws,
  };
}
