import { rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Computer, DX } from './computer.js';

/** Git is told that the remote is behind ssh, and a script in the place of ssh keeps a copy of all that it is sent. */
export async function bytesSentBy(computer: Computer, remote: string, ...args: string[]): Promise<number> {
  const script = join(computer.home, 'count.sh');
  writeFileSync(script, '#!/bin/sh\ntee -a "$0.sent" | sh -c "$2"\n', { mode: 0o700 });
  rmSync(`${script}.sent`, { force: true });
  await computer.run(process.execPath, [DX, ...args], {
    env: {
      GIT_CONFIG_COUNT: '1',
      GIT_CONFIG_KEY_0: `url.counted:${remote}.pushInsteadOf`,
      GIT_CONFIG_VALUE_0: remote,
      GIT_SSH: script,
      GIT_SSH_VARIANT: 'simple',
    },
  });
  return statSync(`${script}.sent`).size;
}
