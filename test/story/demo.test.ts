import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine } from '../support/machine.js';
import { ROOT } from '../support/tools.js';

test('the demo plays the story in scratch homes and ends on the viewer', async () => {
  const machine = new Machine();
  const { stdout } = await machine.run(
    process.execPath,
    join(ROOT, 'node_modules/tsx/dist/cli.mjs'),
    join(ROOT, 'scripts/demo.ts'),
  );
  expect(stdout).toMatch(
    /desk\$ dx log -r\n1 .*login-redirect[^]*claude --resume [^]*Resume there:[^]*index\.html/,
  );
  expect(readdirSync(machine.home)).toEqual(['.gitconfig']);
});
