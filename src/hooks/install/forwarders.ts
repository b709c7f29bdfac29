// For a `core.hooksPath` that other repos share. This repo alone gets a folder of hooks that pass each call
// on to the shared one, so that folder is never touched.
import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { namesIn, readIfPresent, realPath, writeAtomically } from '../../system/files.js';
import { shellWord } from '../../system/text.js';
import type { Checkout } from '../../git/checkout.js';
import { wrapperScript } from './wrappers.js';

/** Forwarded even before the shared folder has them. Others cost time or change git's ways by merely existing. */
const USUAL =
  `applypatch-msg pre-applypatch post-applypatch pre-commit pre-merge-commit prepare-commit-msg commit-msg
post-commit pre-rebase post-checkout post-merge pre-push post-rewrite pre-auto-gc`.split(/\s/);

const FORWARDERS = 'dx-hooks';

/** The repo's own value from before, if it had one. */
const EARLIER = 'dx.hooksPath';

const forwarder = (shared: string, name: string): string =>
  wrapperScript(name, shellWord(join(shared, name).replaceAll('\\', '/')));

export async function addForwarders({ git, commonDir }: Checkout, shared: string): Promise<void> {
  const folder = join(commonDir, FORWARDERS);
  for (const name of new Set([
    ...USUAL,
    ...namesIn(shared).filter((each) => /^[a-z][a-z\d-]*$/.test(each)),
  ])) {
    await writeAtomically(join(folder, name), forwarder(shared, name), { mode: 0o755 });
  }
  const own = await git.attempt(['config', '--local', 'core.hooksPath']);
  if (own) await git.text(['config', '--local', EARLIER, own]);
  await git.text(['config', '--local', 'core.hooksPath', folder]);
}

export async function removeForwarders({ git, commonDir }: Checkout): Promise<void> {
  const own = await git.attempt(['config', '--local', 'core.hooksPath']);
  const earlier = await git.attempt(['config', '--local', EARLIER]);
  // By name alone, since the repo may have moved.
  if (own?.endsWith(FORWARDERS)) {
    await git.text([
      'config',
      '--local',
      ...(earlier ? ['core.hooksPath', earlier] : ['--unset', 'core.hooksPath']),
    ]);
  }
  if (earlier) await git.text(['config', '--local', '--unset', EARLIER]);
  await rm(join(commonDir, FORWARDERS), { recursive: true, force: true });
}

/** False if the shared setting has changed since, or the repo has moved, so that the shared hooks no longer run. */
export async function forwardersAreCurrent({ git, commonDir }: Checkout): Promise<boolean> {
  const script = readIfPresent(join(commonDir, FORWARDERS, 'pre-commit'))?.toString();
  const values = script
    ? ((await git.attempt(['config', '--path', '--get-all', 'core.hooksPath']))?.split('\n') ?? [])
    : [];
  if (!values.at(-1)?.endsWith(FORWARDERS)) return true;
  const shared = (await git.attempt(['config', '--path', EARLIER])) ?? values.at(-2) ?? '';
  return (
    values.at(-1) === join(commonDir, FORWARDERS) &&
    script === forwarder(realPath(resolve(git.cwd, shared)), 'pre-commit')
  );
}
