// Where installed hooks keep their files. Every command loads this, so it stays small.
import { join } from 'node:path';
import type { Checkout } from '../../git/checkout.js';
import { readIfPresent } from '../../system/files.js';
import { sha256 } from '../../system/hash.js';
import type { Host } from '../../system/host.js';

export const repoScripts = ({ commonDir }: Checkout): string => join(commonDir, 'dx');

export const machineScripts = ({ dxHome }: Host): string => join(dxHome, 'hooks');

/** The first line of the scripts' file `paths`. */
export const installedBy = ({ self, dxHome }: Host): string =>
  `# ${sha256(self.build, self.node, self.script, dxHome).slice(0, 16)}\n`;

/** True after an upgrade of dx or Node, or in a home that was moved. */
export const machineScriptsAreOld = (host: Host): boolean =>
  readIfPresent(join(machineScripts(host), 'paths'))
    ?.toString()
    .startsWith(installedBy(host)) === false;
