import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { binOf, freshSource, installAsDocumented, pack, playStory } from '../support/installed.js';
import { scratch } from '../support/machine.js';
import { NODE_24, npmOf, PNPM } from './packages.js';

/** The same folder, with Node 24 and a version of npm first on PATH. */
async function withNpm(source, major) {
  const bin = scratch();
  symlinkSync(NODE_24, join(bin, 'node'));
  symlinkSync(npmOf(major), join(bin, 'npm'));
  const folder = source.with({ PATH: bin + delimiter + source.env.PATH });
  expect((await folder.run('npm', '--version')).stdout).toMatch(new RegExp(`^${major}\\.`));
  return folder;
}

async function expectWorking(folder, bin) {
  const { version } = JSON.parse(folder.read('package.json'));
  expect((await folder.run(join(bin, 'dx'), '--version')).stdout).toBe(`${version}\n`);
}

test("the README's command works on npm 10, 11 and 12, and the story runs on Node 24", async () => {
  const source = await freshSource();
  const bins = await Promise.all(
    [10, 11, 12].map(async (major) => {
      const folder = await withNpm(source, major);
      const bin = await installAsDocumented(folder);
      await expectWorking(folder, bin);
      return bin;
    }),
  );
  await playStory(bins.at(-1), NODE_24);
});

test('the tarball installs with each npm and with pnpm, with no scripts, cache or registry', async () => {
  const source = await withNpm(await freshSource(), 12);
  const tarball = await pack(source);
  const bare = source.with({ npm_config_cache: scratch(), npm_config_registry: 'http://127.0.0.1:1' });

  for (const major of [10, 11, 12]) {
    const [folder, prefix] = [await withNpm(bare, major), scratch()];
    await folder.run('npm', 'install', '-g', '--ignore-scripts', '--prefix', prefix, tarball);
    await expectWorking(folder, binOf(prefix));
  }

  const home = scratch();
  const bin = join(home, 'bin');
  await bare
    .in('..')
    .with({ PNPM_HOME: home, PATH: bin + delimiter + bare.env.PATH })
    .run(PNPM, 'add', '-g', '--offline', tarball);
  await playStory(bin, NODE_24);
});
