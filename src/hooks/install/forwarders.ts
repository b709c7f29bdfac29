// Format 1's dx pointed `core.hooksPath` at a folder that passed each call on to the user's shared hooks. That
// turns those hooks off when the repo moves, so dx now only takes it out.
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Checkout } from '../../git/checkout.js';

const FORWARDERS = 'dx-hooks';

/** The repo's own value from before, if it had one. */
const EARLIER = 'dx.hooksPath';

export const hasForwarders = ({ commonDir }: Checkout): boolean => existsSync(join(commonDir, FORWARDERS));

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
