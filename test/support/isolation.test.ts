import { expect, test } from 'vitest';
import { Machine } from './machine.js';

test.runIf(process.platform === 'linux')("a test machine cannot see another's home", async () => {
  const [laptop, namesake] = [new Machine('laptop'), new Machine('laptop')];
  const path = laptop.write('diary', 'private');

  expect((await laptop.run('cat', path)).stdout).toBe('private');
  expect((await namesake.start('cat', [path]).done).stderr).toContain('No such file');
});
