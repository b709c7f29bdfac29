import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freshSource, installAsDocumented, playStory } from '../support/installed.js';
import { Machine, removeFolder } from '../support/machine.js';
import { ROOT } from '../support/tools.js';

test('installed from a git URL as the README says, dx runs the story', { timeout: 300_000 }, async () => {
  const source = await freshSource();
  const command = /^npm install -g .*git\+file\S*/m;
  expect(command.exec(source.read('README.md'))[0]).toBe(command.exec(source.read('docs/install.md'))[0]);
  const fromGit = await installAsDocumented(source);
  removeFolder(source.path);

  await playStory(fromGit);
});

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
