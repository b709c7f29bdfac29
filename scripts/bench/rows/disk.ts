import { join } from 'node:path';
import { type Bench, check } from '../bench.js';
import { bytesBelow } from '../computer.js';
import type { Result } from '../results.js';

export async function* diskRows(bench: Bench): AsyncGenerator<Result> {
  const { history } = bench.scale;
  const { computer, label } = await bench.withSaved(history);
  const on: Result['on'] = [label, history.bytes];
  const bytesOf = (folder: string): number => bytesBelow(join(computer.home, '.dx', folder));

  for (const args of [['search', 'redirect'], ['stats'], ['ui', '--no-open']]) await computer.dx(...args);
  const baseline: Result['baseline'] = ['the store', bytesOf('data')];
  for (const name of ['search', 'viewer', 'stats'])
    yield { work: `The ${name} cache`, on, unit: 'bytes', dx: bytesOf(`cache/${name}`), baseline };

  check((await computer.dx('prune')).stdout.includes('The largest sessions'), 'dx prune lists sessions');
  const time = await bench.race(
    () => computer.dx('prune'),
    () => computer.node('-e', '0'),
  );
  yield { work: '`dx prune`', on, unit: 'ms', dx: time(0), baseline: ['`node -e 0`', time(1)] };
}
