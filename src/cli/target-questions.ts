// What `dx setup` and `dx sync setup` ask about a target.
import { resolve } from 'node:path';
import { Option } from '@commander-js/extra-typings';
import type { Context } from '../sessions/context.js';
import { offerGithubRepo } from '../sync/github.js';
import { isSoundKey } from '../sync/keys.js';
import { inspect, type SetupRequest } from '../sync/setup.js';
import type { TargetSpec } from '../sync/targets/spec.js';
import { UsageError } from '../system/errors.js';

export const encryptOption = new Option('--encrypt', 'Encrypt everything with an age key');
export const noEncryptOption = new Option('--no-encrypt', 'Use plain text');
export const keyFileOption = new Option('--key-file <file>', 'Encrypt with the key from another machine');

export const NO_TARGET = 'No target was given, and gh is not logged in';

/** Undefined if the user has none to name, which only `optional` allows at a terminal. */
export async function askForTarget(
  { host, report }: Context,
  { optional = false } = {},
): Promise<string | undefined> {
  const url = await offerGithubRepo(host, report);
  if (url || !report.interactive) return url;
  report.note(
    `Sessions travel through an empty private git repo, a folder, or user@host:path.${optional ? ' Leave this empty to keep them on this machine for now.' : ''}`,
  );
  return (await (await import('./prompts.js')).askForText('Where to?', !optional)).trim() || undefined;
}

export function encryptionRequest({ host }: Context, { encrypt, keyFile }: SetupRequest): SetupRequest {
  if (encrypt === false && keyFile !== undefined)
    throw new UsageError('--key-file is for encryption; leave out --no-encrypt.');
  if (keyFile === '') throw new UsageError('--key-file needs the path of an age key.');
  return { encrypt, keyFile: keyFile && resolve(host.cwd, keyFile) };
}

/** At a terminal: the key of an encrypted target, or whether to encrypt a new one. */
export async function askAboutEncryption(
  ctx: Context,
  spec: TargetSpec,
  given: SetupRequest,
): Promise<SetupRequest> {
  if (!ctx.report.interactive || given.keyFile !== undefined || given.encrypt === false) return given;
  const { holds, identity } = await inspect(ctx, spec);
  const { askForSecret, askToConfirm } = await import('./prompts.js');
  if (holds === 'nothing' && given.encrypt === undefined) {
    ctx.report.note(
      'Sessions hold your code and whatever a command printed. Unencrypted, one with a secret is held back.',
    );
    return { encrypt: await askToConfirm('Encrypt them? (recommended)', true) };
  }
  if (holds !== 'encrypted' || identity) return given;
  ctx.report.note(`${spec.label} is encrypted. Its key is in ~/.dx/sync/key.txt on a machine that syncs.`);
  const key = await askForSecret('Paste the key:', async (text) => {
    if (!(await isSoundKey(text.trim())))
      return 'That is no whole key. It is one line that starts with AGE-SECRET-KEY-.';
    return !!(await inspect(ctx, spec, text.trim())).identity || 'That key does not open this target.';
  });
  return { ...given, key: key.trim() };
}
