import { expect, test } from 'vitest';
import { Machine } from './machine.js';

test.runIf(process.platform === 'linux')("a test machine cannot see another's home", async () => {
  const [laptop, namesake] = [new Machine('laptop'), new Machine('laptop')];
  const path = laptop.write('diary', 'private');

  expect((await laptop.run('cat', path)).stdout).toBe('private');
  expect((await namesake.start('cat', [path]).done).stderr).toContain('No such file');

  const readKey = async (machine) =>
    (await machine.tryDx('sync', 'setup', machine.in('box').path, '--key-file', path)).stderr;
  expect(await readKey(laptop)).toContain('holds no sound age key');
  expect(await readKey(namesake)).toContain('does not exist');
});
