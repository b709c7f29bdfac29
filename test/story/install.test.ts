import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freshSource, installAsDocumented, playStory } from '../support/installed.js';
import { removeFolder } from '../support/machine.js';
import { ROOT } from '../support/tools.js';

test('the README and the manual give one command to install', () => {
  const [readme, manual] = ['README.md', 'docs/install.md'].map(
    (name) => /^npm install -g .*git\+file\S*/m.exec(readFileSync(join(ROOT, name), 'utf8'))[0],
  );
  expect(readme).toBe(manual);
});

// On Linux x64, test/platforms does this with three versions of npm.
if (`${process.platform} ${process.arch}` !== 'linux x64')
  test('installed with that command, dx runs the story', { timeout: 300_000 }, async () => {
    const source = await freshSource();
    const fromGit = await installAsDocumented(source);
    removeFolder(source.path);

    await playStory(fromGit);
  });
